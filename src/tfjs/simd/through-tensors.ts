import * as tf from '@tensorflow/tfjs-core';
import { isVariable, type Node, weightsOf } from '../network/network.js';
import { compute } from '../tensors/evaluate.js';
import { withMendedKernels } from '../tensors/mended-kernels.js';
import { differentiate } from '../tensors/tensor-engine.js';
import { type Context, gradientSum, type Operation, type Slot } from './operation.js';

function addTo(sum: Float32Array, tensor: tf.Tensor | undefined): void {
  tensor?.dataSync().forEach((value, i) => (sum[i] += value));
}

/** A node that has no kernel, by the general path, so that the rest of its network stays on this one. */
export function throughTensors(
  node: Node,
  inputs: Slot[],
  y: Slot,
  { arena, valuesOf, gradientOf }: Context,
): Operation {
  const trained = weightsOf(node).filter(isVariable).filter(gradientOf);
  const tensorAt = (at: number, { size }: Slot, shape: readonly number[], count: number): tf.Tensor =>
    tf.tensor(arena.floats(at, count * size), [count, ...shape]);
  const inputsOf = (count: number): tf.Tensor[] =>
    inputs.map((x, i) => tensorAt(x.values, x, node.inputs[i].shape, count));
  return {
    load() {
      for (const weight of trained)
        tf.tidy(() => void weight.write(tf.tensor(valuesOf(weight).slice(), weight.shape as number[])));
    },
    forward: (count) =>
      tf.tidy(() => {
        const result = withMendedKernels(() => compute(node, inputsOf(count), count, {}), false);
        arena.floats(y.values, count * y.size).set(result.dataSync());
      }),
    backward: (count) =>
      tf.tidy(() => {
        const [xs, dy] = [inputsOf(count), tensorAt(y.gradient, y, node.shape, count)];
        const wanted = inputs.flatMap((x, i) => (x.wanted ? [{ x, tensor: xs[i] }] : []));
        const by = [...wanted.map(({ tensor }) => tensor), ...trained.map((weight) => weight.read())];
        const result = (): tf.Tensor => tf.reshape(compute(node, xs, count, { taped: true }), dy.shape);
        const { grads } = differentiate(() => tf.engine().gradients(result, by, dy, true), trained.length > 0);
        wanted.forEach(({ x }, i) => addTo(arena.floats(gradientSum(arena, x, count), count * x.size), grads[i]));
        trained.forEach((weight, i) => addTo(gradientOf(weight)!, grads[wanted.length + i]));
      }),
  };
}
