import { sizeOf } from '../../data/dataset.js';
import { isPadded } from '../../graph/window.js';
import { roundUp } from '../../math/simd.js';
import type { Arena } from './arena.js';
import { addCrossProduct, addInto, type Filter, type Needs, packedLength, type Sides, staged } from './filter.js';
import { setGeometry } from './operation.js';

/** A call takes about this many values of windows, to stay in cache, and yet enough pixels to be worth reading the weights. */
const [VALUES_A_CALL, PIXELS_A_CALL] = [2 ** 14, 64];
const WEIGHTS_A_COPY = 2 ** 16;

/** Any convolution, as the product of its windows, one a row, with its weights. A 1 × 1 window is the pixel itself. */
export function unfoldedFilter({ from, to, window }: Sides, arena: Arena, { byInput, byWeights }: Needs): Filter {
  const { kernels } = arena;
  const [depth, outputs] = [sizeOf(window.size) * from[2], to[2]];
  const isPointwise = sizeOf([...window.size, ...window.strides]) === 1 && !isPadded(window);
  const step = isPointwise ? depth : roundUp(depth + 3, 8);
  const forth = arena.allocate(packedLength(depth, outputs));
  const back = arena.allocate(byInput ? packedLength(outputs, depth) : 0);
  const sums = arena.allocate(byWeights ? depth * outputs : 0);
  const rowsACall = roundUp(Math.ceil(Math.max(PIXELS_A_CALL, VALUES_A_CALL / step) / to[1]), 4);

  /** Goes through the output's rows in parts. `at` is a part's offset in the output, in bytes. */
  function inParts(
    x: number,
    count: number,
    work: (windows: number, at: number, pixels: number, first: number, rows: number) => void,
  ): void {
    const scratch = isPointwise ? 0 : arena.scratch('windows', rowsACall * to[1] * step);
    setGeometry(arena, from, to, window);
    for (let first = 0; first < count * to[0]; first += rowsACall) {
      const rows = Math.min(rowsACall, count * to[0] - first);
      work(scratch || x + 4 * first * to[1] * step, 4 * first * to[1] * outputs, rows * to[1], first, rows);
    }
  }

  return {
    load(weights) {
      for (let first = 0, most = roundUp(Math.ceil(WEIGHTS_A_COPY / outputs), 8); first < depth; first += most) {
        const rows = Math.min(most, depth - first);
        const part = staged(arena, weights.subarray(first * outputs, (first + rows) * outputs));
        kernels.pack(part, 4 * outputs, forth + 32 * first, rows, depth, outputs);
        if (byInput) kernels.packTurned(part, 4 * outputs, back + 4 * first * outputs, outputs, rows);
      }
    },
    forward: (x, y, bias, count) =>
      inParts(x, count, (windows, at, pixels, first, rows) => {
        if (!isPointwise) kernels.unfold(x, windows, 4 * step, first, rows);
        kernels.multiply(windows, 4 * step, forth, y + at, 4 * outputs, bias, pixels, depth, outputs);
      }),
    backward(dy, dx, adds, count) {
      if (!adds && !isPointwise) arena.floats(dx, count * sizeOf(from)).fill(0);
      // Whole panels are the quicker to write, where there is room for them.
      const columns = isPointwise ? depth : roundUp(depth, 8);
      const start = adds && isPointwise ? 0 : arena.zeros(columns);
      inParts(dx, count, (windows, at, pixels, first, rows) => {
        kernels.multiply(dy + at, 4 * outputs, back, windows, 4 * step, start, pixels, outputs, columns);
        if (!isPointwise) kernels.fold(dx, windows, 4 * step, first, rows);
      });
    },
    correlate: (x, dy, count) =>
      inParts(x, count, (windows, at, pixels, first, rows) => {
        if (!isPointwise) kernels.unfold(x, windows, 4 * step, first, rows);
        addCrossProduct(arena, sums, windows, step, dy + at, [pixels, depth, outputs]);
      }),
    collect(gradient) {
      addInto(gradient, arena.floats(sums, gradient.length));
      arena.floats(sums, gradient.length).fill(0);
    },
  };
}
