import { expect, it } from 'vitest';
import { gist } from '../../src/detect/survey/gist.js';
import { fromRows, rowsOf } from '../../src/math/matrix.js';
import { seededRandom } from '../../src/math/random.js';
import { indexes } from '../../src/math/statistics.js';

it('the bold edges tell two shapes apart, and are blind to noise on a blank ground', () => {
  const random = seededRandom(1);
  const bar = (inside, noise = 0) => Float32Array.from(indexes(256), (k) => (inside(k) ? 255 : noise * random()));
  const [upright, level] = [(k) => Math.abs((k % 16) - 8) < 2, (k) => Math.abs((k >> 4) - 8) < 2];
  const noiseToShape = (least) => {
    const images = fromRows([bar(upright), bar(upright, 40), bar(level)]);
    const [plain, ...others] = rowsOf(gist({ shape: [16, 16, 1], range: [0, 255] }, images, least));
    const [noisy, other] = others.map((row) => Math.hypot(...row.map((value, i) => value - plain[i])));
    return noisy / other;
  };
  expect(noiseToShape(0.3)).toBeLessThan(noiseToShape(0) / 2);
});

it('the gist is that of the picture, at any size, in colour and on any scale', () => {
  const random = seededRandom(2);
  const small = indexes(256).map(() => 255 * random());
  const large = indexes(48 * 32 * 3).map((at) => small[Math.floor(at / 288) * 16 + Math.floor((at % 96) / 6)]);
  const { values } = gist({ shape: [16, 16, 1], range: [0, 255] }, fromRows([small]));
  const other = gist({ shape: [48, 32, 3], range: [-1, 1] }, fromRows([large.map((value) => value / 127.5 - 1)]));
  expect(Math.max(...values.map((value, i) => Math.abs(value - other.values[i])))).toBeLessThan(1e-3);
});

it.each([
  [[28, 28, 1], [0, 255], 128],
  [[299, 299, 3], [0, 255], 255],
  [[100, 100, 3], [1000, 1001], 1000.7],
])('a blank image of shape %j in the range %j has no edges', (shape, range, shade) => {
  const blank = fromRows([new Float32Array(shape[0] * shape[1] * shape[2]).fill(shade)]);
  expect(Math.max(...gist({ shape, range }, blank).values)).toBe(0);
});
