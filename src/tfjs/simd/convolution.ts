import { sizeOf } from '../../data/dataset.js';
import { roundUp } from '../../math/simd.js';
import type { Window } from '../../graph/graph.js';
import type { ConvNode, DenseNode } from '../network/network.js';
import type { Arena } from './arena.js';
import { biasOf, type Context, gradientSum, type Operation, setGeometry, type Slot } from './operation.js';

/** How many values, in and out, one call works on: 128 kB stay in the second-level cache. */
const VALUES_A_CALL = 32_768;

/** A run of channels as blocks of 8, 4, 2 or 1 vectors. */
function blocksOf(channels: number): { first: number; vectors: number }[] {
  const blocks = [];
  for (let first = 0, vectors = 8; first < channels; first += 4 * vectors) {
    while (4 * vectors > roundUp(channels - first, 4)) vectors /= 2;
    blocks.push({ first, vectors });
  }
  return blocks;
}

/** Lays a filter out as [block][tap][from][channel of the block]; if `back`, flipped, and from output to input. */
function pack(packed: Float32Array, filter: Float32Array, inputs: number, outputs: number, back: boolean): void {
  const taps = filter.length / (inputs * outputs);
  const [from, to, fromStep, toStep] = back ? [outputs, inputs, 1, outputs] : [inputs, outputs, outputs, 1];
  let at = 0;
  for (const { first, vectors } of blocksOf(to)) {
    const lanes = Math.min(4 * vectors, to - first);
    for (let tap = 0; tap < taps; tap++)
      for (let c = 0; c < from; c++, at += 4 * vectors) {
        const source = (back ? taps - 1 - tap : tap) * inputs * outputs + c * fromStep + first * toStep;
        for (let lane = 0; lane < lanes; lane++) packed[at + lane] = filter[source + lane * toStep];
      }
  }
}

/** Adds the convolution of `count` images to `out`, with zeros between the pixels where `spacing` is over 1. */
function convolve(
  arena: Arena,
  x: number,
  filter: number,
  out: number,
  count: number,
  from: readonly number[],
  to: readonly number[],
  window: Window,
  [down, across] = [1, 1],
): void {
  const starts = arena.scratch('starts', count * from[0] * from[1] * across + 1);
  const entries = arena.scratch('entries', 2 * count * sizeOf(from));
  setGeometry(arena, [from[0], from[1] * across, from[2]], to, window);
  arena.kernels.listByPixel(x, count * from[0], from[1], across, starts, entries);
  const rows = window.size[0] * window.size[1] * from[2];
  for (const { first, vectors } of blocksOf(to[2]))
    arena.kernels.convolve(starts, filter + 4 * first * rows, out + 4 * first, count, down, vectors);
}

/** A convolution, or a dense layer as one of 1 × 1. */
export function convolution(node: ConvNode | DenseNode, x: Slot, y: Slot, context: Context): Operation {
  const { arena } = context;
  const asImage = (shape: readonly number[]): readonly number[] =>
    node.kind === 'dense' ? [1, sizeOf(shape.slice(0, -1)), shape.at(-1)!] : shape;
  const [from, to] = [asImage(node.inputs[0].shape), asImage(node.shape)];
  const window: Window =
    node.kind === 'dense' ? { size: [1, 1], strides: [1, 1], dilations: [1, 1], pads: [0, 0, 0, 0] } : node.window;
  const { size, pads } = window;
  const flipped: Window = { ...window, strides: [1, 1], pads: [size[0] - 1 - pads[0], 0, size[1] - 1 - pads[2], 0] };
  const [inputs, outputs] = [from[2], to[2]];
  const [forwardLength, backLength] = [inputs * roundUp(outputs, 4), outputs * roundUp(inputs, 4)].map(
    (n) => n * sizeOf(size),
  );
  const [filter, backFilter] = [arena.allocate(forwardLength), arena.allocate(x.wanted ? backLength : 0)];
  const bias = biasOf(context, node.bias, outputs);
  const gradient = context.gradientOf(node.kernel);
  // The filter's gradient is summed as [output channel][window's row][that row's pixels and channels].
  const run = roundUp(size[1] * inputs, 4);
  const sums = arena.allocate(gradient ? outputs * size[0] * run : 0);
  const padded = [from[0] + pads[0] + pads[1], from[1] + pads[2] + pads[3], inputs];
  const group = Math.max(1, Math.floor(VALUES_A_CALL / (x.size + y.size)));

  function correlate(images: number, dy: number, count: number): void {
    const starts = arena.scratch('starts', outputs + 1);
    const entries = arena.scratch('entries', 2 * count * y.size);
    const source = sizeOf(padded) === x.size ? images : pad(images, count);
    setGeometry(arena, padded, to, window);
    arena.kernels.listByChannel(dy, count, starts, entries);
    for (let row = 0; row < size[0]; row++)
      for (const { first, vectors } of blocksOf(run))
        arena.kernels.correlate(
          starts,
          source + 4 * (row * padded[1] * inputs + first),
          sums + 4 * (row * run + first),
          4 * size[0] * run,
          vectors,
        );
  }

  function pad(images: number, count: number): number {
    const at = arena.scratch('padded', count * sizeOf(padded));
    const [target, source] = [arena.floats(at, count * sizeOf(padded)).fill(0), arena.floats(images, count * x.size)];
    const length = from[1] * inputs;
    for (let row = 0; row < count * from[0]; row++) {
      const targetRow = Math.floor(row / from[0]) * padded[0] + (row % from[0]) + pads[0];
      target.set(source.subarray(row * length, (row + 1) * length), (targetRow * padded[1] + pads[2]) * inputs);
    }
    return at;
  }

  return {
    load() {
      const values = context.valuesOf(node.kernel);
      pack(arena.floats(filter, forwardLength), values, inputs, outputs, false);
      if (x.wanted) pack(arena.floats(backFilter, backLength), values, inputs, outputs, true);
      bias.load();
    },
    forward(total) {
      for (let i = 0; i < total; i += group) {
        const [count, out] = [Math.min(group, total - i), y.values + 4 * i * y.size];
        arena.kernels.fillRows(out, bias.at, count * to[0] * to[1], outputs);
        convolve(arena, x.values + 4 * i * x.size, filter, out, count, from, to, window);
      }
    },
    backward(total) {
      const dx = x.wanted ? gradientSum(arena, x, total) : 0;
      for (let i = 0; i < total; i += group) {
        const [count, dy] = [Math.min(group, total - i), y.gradient + 4 * i * y.size];
        if (dx) convolve(arena, dy, backFilter, dx + 4 * i * x.size, count, to, from, flipped, [...window.strides]);
        if (gradient) correlate(x.values + 4 * i * x.size, dy, count);
        bias.sum(dy, count * to[0] * to[1]);
      }
    },
    collect() {
      bias.collect();
      if (!gradient) return;
      const values = arena.floats(sums, outputs * size[0] * run);
      for (let row = 0, at = 0; row < size[0]; row++)
        for (let i = row * run, end = i + size[1] * inputs; i < end; i++)
          for (let c = 0, step = size[0] * run; c < outputs; c++) gradient[at++] += values[c * step + i];
      values.fill(0);
    },
  };
}
