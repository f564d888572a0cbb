// Functions of two values, which broadcast as in NumPy, each with its slope by either.
import { broadcast, forEachRun, stridesOf } from '../shapes.js';
import type { Rule } from './rule.js';

type Formula = (a: number, b: number) => number;

const [flat, one] = [(): number => 0, (): number => 1];

const PAIRINGS = {
  add: [(a, b) => a + b, one, one],
  subtract: [(a, b) => a - b, one, () => -1],
  multiply: [(a, b) => a * b, (_, b) => b, (a) => a],
  divide: [(a, b) => a / b, (_, b) => 1 / b, (a, b) => -a / (b * b)],
  power: [(a, b) => a ** b, (a, b) => b * a ** (b - 1), (a, b) => (a > 0 ? a ** b * Math.log(a) : 0)],
  max: [Math.max, (a, b) => Number(a >= b), (a, b) => Number(a < b)],
  min: [Math.min, (a, b) => Number(a <= b), (a, b) => Number(a > b)],
  equal: [(a, b) => Number(a === b), flat, flat],
  less: [(a, b) => Number(a < b), flat, flat],
  /** The first where the second is not 0, and else 0. Unlike a product, it makes no NaN of an infinity. */
  mask: [(a, b) => (b ? a : 0), (_, b) => Number(b !== 0), flat],
} satisfies Record<string, [value: Formula, byFirst: Formula, bySecond: Formula]>;

export type PairingName = keyof typeof PAIRINGS;

export const pairing: Rule<'pairing'> = {
  shape: (_, [a, b]) => broadcast(a, b),
  forward({ name }, [first, second], { shape, values: y }) {
    const [value, p, q]: [Formula, Float32Array, Float32Array] = [PAIRINGS[name][0], first.values, second.values];
    forEachRun(shape, stridesOf(first.shape), stridesOf(second.shape), (start, length, a, aStep, b, bStep) => {
      for (let i = start; i < start + length; i++, a += aStep, b += bStep) y[i] = value(p[a], q[b]);
    });
  },
  backward({ name }, [first, second], { shape }, dy, dx, index) {
    const [slope, p, q]: [Formula, Float32Array, Float32Array] = [
      PAIRINGS[name][1 + index],
      first.values,
      second.values,
    ];
    forEachRun(shape, stridesOf(first.shape), stridesOf(second.shape), (start, length, a, aStep, b, bStep) => {
      for (let i = start; i < start + length; i++, a += aStep, b += bStep)
        dx[index ? b : a] += dy[i] * slope(p[a], q[b]);
    });
  },
};
