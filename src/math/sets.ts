import { indexes } from './statistics.js';

/** The indexes below `count` that are not members. */
export function outsiders(members: readonly number[], count: number): number[] {
  const isMember = new Uint8Array(count);
  for (const i of members) isMember[i] = 1;
  return indexes(count).filter((i) => !isMember[i]);
}

/** The share of the items of `part` that `whole` has too. */
export function shareWithin(part: readonly number[], whole: readonly number[]): number {
  const inWhole = new Set(whole);
  return part.filter((item) => inWhole.has(item)).length / Math.max(1, part.length);
}

/** Whether the items that two lists have in common are over `likeness` of those in either (Jaccard's index). */
export function areAlike(a: readonly number[], b: readonly number[], likeness: number): boolean {
  if (Math.min(a.length, b.length) <= likeness * Math.max(a.length, b.length)) return false;
  const both = shareWithin(a, b) * a.length;
  return both > likeness * (a.length + b.length - both);
}

/** Each number once, ascending. */
export function ascending(items: Iterable<number>): number[] {
  return [...new Set(items)].sort((a, b) => a - b);
}
