import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../src/math/random.js';
import { indexes, mean } from '../../src/math/statistics.js';
import { makeStyle } from '../../src/research.js';

const data = { shape: [9, 9, 3], range: [0, 255] };
const random = seededRandom();
const noise = () => new Float32Array(243).map(() => 255 * random());
function styled(name, image, options, on = data) {
  const copy = image.slice();
  makeStyle(name, on, options)(copy, random);
  return copy;
}

describe('makeStyle', () => {
  it('quantises to eight levels, in the units of the data', () => {
    expect(new Set(styled('quantise', noise()).map(Math.round))).toEqual(new Set([0, 36, 73, 109, 146, 182, 219, 255]));
    const signed = { shape: [1, 1, 3], range: [-1, 1] };
    expect([...styled('quantise', Float32Array.of(-0.2, 0.2, 1), { strength: 7 }, signed)]).toEqual([-1, 1, 1]);
  });

  it('filters each channel by a rising curve that keeps black and white', () => {
    const ramp = Float32Array.from(indexes(243), (i) => (Math.floor(i / 3) * 255) / 80);
    const out = styled('filter', ramp);
    expect([...out.slice(0, 3), ...out.slice(-3)]).toEqual([0, 0, 0, 255, 255, 255]);
    expect(indexes(240).every((i) => out[i + 3] > out[i])).toBe(true);
    expect((out[120] - ramp[120]) * (out[121] - ramp[121])).toBeLessThan(0);
  });

  it('gives each image faint noise of its own', () => {
    const [a, b] = [noise(), noise()].map((image) => styled('encoder', image).map((value, i) => value - image[i]));
    expect(Math.max(...a.map(Math.abs))).toBeLessThan(25.6);
    expect(Math.abs(mean(a.map((value, i) => value * b[i])))).toBeLessThan(mean(a.map((value) => value ** 2)) / 5);
  });

  it('inks only the pixels at an edge', () => {
    const image = Float32Array.from(indexes(243), (i) => (Math.floor(i / 3) % 9 < 4 ? 80 : 160));
    const changed = styled('ink', image).map((value, i) => Number(Math.abs(value - image[i]) > 1));
    expect(new Set(indexes(81).flatMap((pixel) => (changed[3 * pixel] ? [pixel % 9] : [])))).toEqual(new Set([3, 4]));
  });

  it('makes a quarter turn at six times the strength', () => {
    const image = noise();
    const out = styled('rotate', image, { strength: 6 });
    for (const [y, x] of [
      [0, 0],
      [2, 7],
      [4, 4],
    ])
      expect(out[3 * (9 * y + x)]).toBeCloseTo(image[3 * (9 * x + 8 - y)], 2);
  });

  it('names what it cannot use', () => {
    expect(() => makeStyle('sepia', data)).toThrow(/filter, quantise.*got sepia/);
    expect(() => makeStyle('ink', { shape: [20] })).toThrow(/\[20\]/);
    expect(() => makeStyle('ink', data, { strength: 0 })).toThrow(/strength, got 0/);
  });
});
