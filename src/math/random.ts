import { CounterpoisonError } from '../support/error.js';

/** Gives numbers from 0 up to, but not including, 1. */
export type Random = () => number;

/** MurmurHash3's finaliser: every bit of the input moves every bit of the output. */
export function scramble(value: number): number {
  let h = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return (h ^ (h >>> 16)) >>> 0;
}

/**
 * A repeatable generator. Each list of `streams` gives an independent one, so that a result does not depend on the
 * order in which the parts of a job run.
 *
 * @example const random = seededRandom(7, label);
 */
export function seededRandom(seed = 0, ...streams: number[]): Random {
  if (!Number.isSafeInteger(seed)) throw new CounterpoisonError(`The seed must be a whole number, got ${seed}.`);
  let state = [Math.floor(seed / 2 ** 32), seed, ...streams].reduce((h, part) => scramble(h + 0x9e3779b9) ^ part, 0);
  state = scramble(state);
  return () => scramble((state = (state + 0x9e3779b9) | 0)) / 2 ** 32;
}

/** One draw from between two numbers. */
export function uniform(low: number, high: number, random: Random): number {
  return low + random() * (high - low);
}

/** One draw from the standard normal distribution (Box and Muller). */
export function normal(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** Up to `count` of the items, drawn without replacement, in random order. */
export function sample<T>(items: ArrayLike<T>, count: number, random: Random): T[] {
  const pool = Array.from(items);
  const size = Math.min(count, pool.length);
  for (let i = 0; i < size; i++) {
    const j = i + Math.floor(random() * (pool.length - i));
    [pool[i], pool[j]] = [pool[j], pool[i]];
  }
  return pool.slice(0, size);
}

/** The items in random order. */
export function shuffled<T>(items: ArrayLike<T>, random: Random): T[] {
  return sample(items, items.length, random);
}
