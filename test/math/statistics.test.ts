import { describe, expect, it } from 'vitest';
import { sample, seededRandom, shuffled } from '../../src/math/random.js';
import {
  argMax,
  indexes,
  largest,
  mean,
  median,
  quantile,
  robustDeviation,
  shareInterval,
  shareOf,
  softmax,
} from '../../src/math/statistics.js';
import { draws } from './helpers.js';

const close = (values, digits) => values.map((value) => expect.closeTo(value, digits));

describe('statistics', () => {
  it('interpolates quantiles between sorted numbers', () => {
    expect([0, 0.25, 0.5, 1].map((share) => quantile([10, 2, 4, 1], share))).toEqual([1, 1.75, 3, 10]);
  });

  it('gives 0, not NaN, of no values', () => {
    expect([mean([]), median([]), robustDeviation([]), shareOf([], 1)]).toEqual([0, 0, 0, 0]);
  });

  it('has a deviation that outliers do not move', () => {
    expect(robustDeviation([...draws(5000, 7, 2), ...new Array(20).fill(1e9)])).toBeCloseTo(2, 0.9);
  });

  it('breaks ties by position', () => {
    expect(argMax([1, 3, 3])).toBe(1);
    expect(largest([1, 3, 10, 3], 3)).toEqual([2, 1, 3]);
  });

  it("gives Wilson's interval", () => {
    expect(shareInterval(0.5, 100, 1.96)).toEqual(close([0.4038, 0.5962], 4));
    expect(shareInterval(0, 20, 1.96)).toEqual(close([0, 0.1611], 4));
    expect(shareInterval(0, 0)).toEqual([0, 1]);
    for (let count = 1; count <= 150; count++)
      expect([shareInterval(0, count, 2.5)[0], shareInterval(1, count, 2.5)[1]]).toEqual([0, 1]);
  });

  it('has a softmax that is stable at any size', () => {
    expect([...softmax([0, 2 * Math.log(3)], 2)]).toEqual(close([0.25, 0.75], 6));
    expect([...softmax([1e6, -1e6, 1e6])]).toEqual([0.5, 0, 0.5]);
  });
});

describe('random', () => {
  it('repeats for a seed, and differs between seeds and streams', () => {
    expect(seededRandom(1, 2)()).toBe(seededRandom(1, 2)());
    const firsts = [
      ...indexes(30).flatMap((a) => indexes(30).map((b) => seededRandom(a, b)())),
      seededRandom(2 ** 32, 0)(),
    ];
    expect(new Set(firsts).size).toBe(firsts.length);
    expect(() => seededRandom(0.5)).toThrow(/whole number, got 0.5/);
  });

  it('draws normal values with the right moments', () => {
    const values = draws(40_000, 0, 1);
    const moment = (power) => mean(values.map((value) => value ** power));
    expect([moment(1), moment(2), moment(4) / 3]).toEqual(close([0, 1, 1], 1));
  });

  it('shuffles into each order equally often', () => {
    const random = seededRandom(3);
    const orders = indexes(6000).map(() => Number(shuffled([1, 2, 3], random).join('')));
    for (const order of [123, 132, 213, 231, 312, 321])
      expect(Math.abs(shareOf(orders, order) - 1 / 6)).toBeLessThan(0.02);
  });

  it('samples without replacement', () => {
    expect(new Set(sample(indexes(50), 40, seededRandom())).size).toBe(40);
    expect(sample([1, 2], 5, seededRandom())).toHaveLength(2);
  });
});
