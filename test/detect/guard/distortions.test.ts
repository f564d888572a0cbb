import sharp from 'sharp';
import { expect, test } from 'vitest';
import { drawShapes } from '../../../src/cli/demo/draw-shapes.js';
import { DISTORTIONS } from '../../../src/detect/guard/distortions.js';
import { throughJpeg } from '../../../src/detect/guard/jpeg.js';
import { seededRandom } from '../../../src/math/random.js';
import { indexes, mean, sum } from '../../../src/math/statistics.js';

const colour = await drawShapes(1, seededRandom(3)).read([0]);
const distance = (a, b) => mean(indexes(a.length).map((i) => Math.abs(Math.max(0, Math.min(255, a[i])) - b[i])));

test.each([
  [3, 50],
  [3, 30],
  [1, 75],
] as const)('JPEG of %i channels at quality %i is what libjpeg makes', async (channels, quality) => {
  const image = new Uint8ClampedArray(colour.filter((_, i) => i % 3 < channels));
  const file = await sharp(image, { raw: { height: 20, width: 20, channels } })
    .jpeg({ quality })
    .toBuffer();
  const real = (await sharp(file).raw().toBuffer()).filter((_, i) => i % 3 < channels);
  const ours = throughJpeg(Float32Array.from(image), [20, 20, channels], quality);
  expect(distance(ours, real)).toBeLessThan(distance(image, real) / 4);
});

test('a shift moves a dot to one of its neighbours, and a blur spreads it, each within its channel', () => {
  const [, shift, blur] = DISTORTIONS;
  const dot = new Float32Array(98).with(2 * 24 + 1, 100);
  const [like, random] = [{ shape: [7, 7, 2], range: [0, 255] } as const, seededRandom(1)];
  const places = indexes(60).map(() => (shift(dot, like, random).indexOf(100) - 1) / 2);
  expect([...new Set(places)].sort()).toEqual([16, 17, 18, 23, 25, 30, 31, 32]);
  const blurred = blur(dot, like, random);
  expect(sum(blurred.filter((_, i) => i % 2 === 1))).toBeCloseTo(100, 3);
  expect(blurred[2 * 23 + 1]).toBeGreaterThan(1);
  expect(blurred[2 * 23 + 1]).toBeCloseTo(blurred[2 * 31 + 1], 4);
});
