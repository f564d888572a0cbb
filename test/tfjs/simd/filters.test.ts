import { describe, expect, it } from 'vitest';
import { sizeOf } from '../../../src/data/dataset.js';
import { Arena } from '../../../src/tfjs/simd/arena.js';
import { unfoldedFilter } from '../../../src/tfjs/simd/unfolded.js';
import { suitsWinograd, winogradFilter } from '../../../src/tfjs/simd/winograd.js';
import { expectClose, noise } from '../support.js';

const COUNT = 3;

/** The result and both gradients, by the definition. */
function plainly({ from, to, window: { size, strides, pads } }, x, weights, bias, dy) {
  const y = Float64Array.from(dy, (_, i) => bias[i % to[2]]);
  const [dx, dWeights] = [new Float64Array(x.length), new Float64Array(weights.length)];
  for (let pixel = 0; pixel < COUNT * to[0] * to[1]; pixel++)
    for (let tap = 0; tap < size[0] * size[1]; tap++) {
      const row = (Math.floor(pixel / to[1]) % to[0]) * strides[0] + Math.floor(tap / size[1]) - pads[0];
      const column = (pixel % to[1]) * strides[1] + (tap % size[1]) - pads[2];
      if (row < 0 || row >= from[0] || column < 0 || column >= from[1]) continue;
      const first = ((Math.floor(pixel / (to[0] * to[1])) * from[0] + row) * from[1] + column) * from[2];
      for (let i = first, w = tap * from[2] * to[2]; i < first + from[2]; i++)
        for (let o = pixel * to[2]; o < (pixel + 1) * to[2]; o++, w++) {
          y[o] += x[i] * weights[w];
          dx[i] += dy[o] * weights[w];
          dWeights[w] += x[i] * dy[o];
        }
    }
  return { y, dx, dWeights };
}

describe.each([
  // [from, outputs, size, strides, pads, whether it suits Winograd's tiles]
  [[7, 10, 8], 16, [3, 3], [1, 1], [1, 1, 1, 1], true],
  [[9, 6, 16], 8, [3, 3], [1, 1], [0, 0, 0, 0], true],
  [[2, 6, 8], 8, [3, 3], [1, 1], [2, 1, 0, 2], true],
  [[46, 27, 8], 8, [3, 3], [1, 1], [1, 1, 1, 1], true],
  [[41, 37, 3], 5, [3, 3], [1, 1], [1, 1, 1, 1], false],
  [[9, 8, 1], 9, [7, 5], [2, 3], [3, 2, 0, 4], false],
  [[2, 3, 2], 3, [2, 1], [1, 1], [3, 3, 4, 4], false],
  [[5, 4, 8], 8, [1, 1], [2, 2], [0, 0, 0, 0], false],
  [[3, 1, 531], 141, [1, 1], [1, 1], [0, 0, 0, 0], false],
  [[2, 1, 131], 517, [1, 1], [1, 1], [0, 0, 0, 0], false],
  [[50, 3, 77], 2, [1, 1], [1, 1], [0, 0, 0, 0], false],
])('%j to %i channels by %j, strides %j, pads %j', (from, outputs, size, strides, pads, suits) => {
  const along = (i) => Math.floor((from[i] + pads[2 * i] + pads[2 * i + 1] - size[i]) / strides[i]) + 1;
  const sides = { from, to: [along(0), along(1), outputs], window: { size, strides, pads, dilations: [1, 1] } };
  const lengths = [COUNT * sizeOf(from), sizeOf(size) * from[2] * outputs, outputs, COUNT * sizeOf(sides.to)];
  const [x, weights, bias, dy] = lengths.map((length, i) => noise(length, i + 1));

  it.each(suits ? [unfoldedFilter, winogradFilter] : [unfoldedFilter])('%o follows the definition', async (method) => {
    const arena = await Arena.create();
    expect(suitsWinograd(sides, arena)).toBe(suits);
    // What lies past a block must not reach the result, and what lay in one must be overwritten.
    function block(values) {
      const at = arena.allocate(values.length);
      arena
        .floats(at, values.length + 8)
        .fill(NaN)
        .set(values);
      return at;
    }
    const [xAt, biasAt, dyAt, yAt, dxAt] = [x, bias, dy, dy, x].map(block);
    const filter = method(sides, arena, { byInput: true, byWeights: true });
    const expected = plainly(sides, x, weights, bias, dy);
    filter.load(weights);
    filter.forward(xAt, yAt, biasAt, COUNT);
    expectClose(arena.floats(yAt, dy.length), expected.y, 1e-5);
    const gradient = new Float32Array(weights.length);
    for (const times of [1, 2]) {
      filter.backward(dyAt, dxAt, times > 1, COUNT);
      filter.correlate(xAt, dyAt, COUNT);
      filter.collect(gradient);
      const scaled = (values) => values.map((value) => times * value);
      expectClose(arena.floats(dxAt, x.length), scaled(expected.dx), 1e-5);
      expectClose(gradient, scaled(expected.dWeights), 1e-5);
    }
  });
});
