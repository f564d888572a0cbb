import { expect, it } from 'vitest';
import { pairedInterval, unpairedInterval, upperBound } from '../../src/cure/interval.js';
import { seededRandom } from '../../src/math/random.js';
import { indexes, mean } from '../../src/math/statistics.js';

const outcomes = (ones, zeros, minusOnes = 0) =>
  [ones, zeros, minusOnes].flatMap((count, i) => Array(count).fill(1 - i));

it('gives the exact binomial bound', () => {
  expect(upperBound(0, 29, 0.05)).toBeCloseTo(1 - 0.05 ** (1 / 29), 5);
  expect(upperBound(9, 10, 0.05)).toBeCloseTo(0.95 ** (1 / 10), 5);
  expect(upperBound(5, 10, 0.025)).toBeCloseTo(0.8129, 4);
  expect(upperBound(5000, 10_000, 0.05)).toBeCloseTo(0.5 + 1.645 * 0.005, 3);
});

it('knows nothing from no images', () => {
  expect(pairedInterval([], 0.05)).toMatchObject({ low: -1, high: 1 });
  expect(unpairedInterval([], [], 0.05)).toMatchObject({ low: -1, high: 1 });
});

it('is the binomial bound where no image is lost', () => {
  expect(pairedInterval(outcomes(2, 11), 0.05).high).toBeCloseTo(upperBound(2, 13, 0.05), 6);
});

it('certifies an attack of 10 points in at most one trial of twenty', () => {
  const random = seededRandom(1);
  const change = () => (random() < 0.15 ? 1 : random() < 0.05 / 0.85 ? -1 : 0);
  for (const count of [30, 100]) {
    const passed = indexes(1000).map(() => Number(pairedInterval(indexes(count).map(change), 0.05).high < 0.1));
    expect(mean(passed)).toBeLessThan(0.05);
  }
});
