import { indexes } from '../../math/statistics.js';
import type { ConvNode, Weight } from '../network/network.js';
import { convolution } from './convolution.js';
import { type Context, gradientSum, type Operation, type Slot } from './operation.js';

/** Which of `count` equal runs of each row, and how long a run is. */
type Group = [index: number, count: number, length: number];

function copyOut(whole: Float32Array, part: Float32Array, [index, count, length]: Group): Float32Array {
  for (let at = 0, from = index * length; at < part.length; from += (count - 1) * length)
    for (const end = at + length; at < end;) part[at++] = whole[from++];
  return part;
}

function addBack(part: Float32Array, whole: Float32Array, [index, count, length]: Group): void {
  for (let at = 0, to = index * length; at < part.length; to += (count - 1) * length)
    for (const end = at + length; at < end;) whole[to++] += part[at++];
}

/** A convolution in groups, as a plain one on a copy of each group's channels. */
export function groupedConvolution(node: ConvNode, x: Slot, y: Slot, context: Context): Operation {
  const [{ arena }, groups] = [context, node.groups!];
  const [from, to] = [node.inputs[0].shape, node.shape].map((shape) => shape.with(2, shape[2] / groups));
  const [ownX, ownY] = [x, y].map((slot): Slot => ({ ...slot, size: slot.size / groups }));
  const weights = node.bias ? [node.kernel, node.bias] : [node.kernel];
  let loaded = new Map<Weight, Float32Array>();

  const parts = indexes(groups).map((index) => {
    const [inputs, outputs] = [from, to].map((shape): Group => [index, groups, shape[2]]);
    const share = (whole: Float32Array): Float32Array => new Float32Array(whole.length / groups);
    const gradients = new Map<Weight | undefined, Float32Array>(
      weights.filter(context.gradientOf).map((weight) => [weight, share(context.gradientOf(weight)!)]),
    );
    const operation = convolution({ ...node, inputs: [{ ...node.inputs[0], shape: from }], shape: to }, ownX, ownY, {
      arena,
      valuesOf: (weight) => copyOut(loaded.get(weight)!, share(loaded.get(weight)!), outputs),
      gradientOf: (weight) => gradients.get(weight),
    });
    return { inputs, outputs, gradients, operation };
  });

  function makeRoom(count: number): void {
    for (const [name, slot] of Object.entries({ ownX, ownY })) {
      slot.values = arena.scratch(`${name} values`, count * slot.size);
      slot.gradient = arena.scratch(`${name} gradient`, count * slot.size);
    }
  }
  const view = (slot: Slot, what: 'values' | 'gradient', count: number): Float32Array =>
    arena.floats(slot[what], count * slot.size);

  return {
    load() {
      loaded = new Map(weights.map((weight) => [weight, context.valuesOf(weight)]));
      for (const { operation } of parts) operation.load!();
      loaded.clear();
    },
    forward(count) {
      makeRoom(count);
      view(y, 'values', count).fill(0);
      for (const { inputs, outputs, operation } of parts) {
        copyOut(view(x, 'values', count), view(ownX, 'values', count), inputs);
        operation.forward(count);
        addBack(view(ownY, 'values', count), view(y, 'values', count), outputs);
      }
    },
    backward(count) {
      makeRoom(count);
      if (x.wanted) gradientSum(arena, x, count);
      for (const { inputs, outputs, gradients, operation } of parts) {
        if (gradients.size > 0) copyOut(view(x, 'values', count), view(ownX, 'values', count), inputs);
        copyOut(view(y, 'gradient', count), view(ownY, 'gradient', count), outputs);
        ownX.written = false;
        operation.backward(count);
        if (x.wanted) addBack(view(ownX, 'gradient', count), view(x, 'gradient', count), inputs);
      }
    },
    collect() {
      for (const { outputs, gradients, operation } of parts) {
        operation.collect!();
        for (const [weight, gradient] of gradients) {
          addBack(gradient, context.gradientOf(weight)!, outputs);
          gradient.fill(0);
        }
      }
    },
  };
}
