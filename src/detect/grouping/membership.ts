import { outsiders } from '../../math/sets.js';
import { indexes, median, robustDeviation } from '../../math/statistics.js';

/** Student's t with 5 degrees of freedom: scores of real images have heavier tails than a normal curve. */
function density(value: number, centre: number, deviation: number): number {
  return 0.38 / (1 + ((value - centre) / deviation) ** 2 / 5) ** 3 / deviation;
}

/** A class's scores, split into a group and the rest. */
export interface Membership {
  /** 0 is the rest's median, and 1 the group's. */
  scores: Float32Array;
  /** For each row, the log of the odds that it belongs to the group. */
  odds: Float32Array;
  members: number[];
}

/**
 * Fits one curve to the members' scores and one to the others', and moves each row to the likelier, three times over.
 * `resolution` is the least difference in score that means anything.
 */
export function settleMembership(raw: Float32Array, start: number[], resolution: number): Membership {
  let result: Membership = { scores: raw, odds: raw.map(() => -Infinity), members: start };
  for (let round = 0; round < 3; round++) {
    const [ours, theirs] = [result.members, outsiders(result.members, raw.length)].map((rows) => {
      const values = rows.map((i) => raw[i]);
      return { count: rows.length, centre: median(values), deviation: Math.max(robustDeviation(values), resolution) };
    });
    const gap = ours.centre - theirs.centre;
    if (!(gap > 0) || ours.count === 0 || theirs.count === 0) return { ...result, members: [] };
    const odds = raw.map((value) => {
      // Beyond either median a row is no less sure than at it.
      const score = Math.min(ours.centre, Math.max(theirs.centre, value));
      const inside = ours.count * density(score, ours.centre, ours.deviation);
      // One plain row may lie anywhere, however alike the others are.
      return Math.log(inside / (theirs.count * density(score, theirs.centre, theirs.deviation) + 1 / gap));
    });
    const scores = raw.map((value) => (value - theirs.centre) / gap);
    const members = indexes(raw.length).filter((i) => odds[i] > 0);
    result = { scores, odds, members };
  }
  return result;
}

/** The membership where a trigger's own test decides: its scores are over a half for carriers, and mostly far from it. */
export function membershipAtHalf(scores: Float32Array): Membership {
  const members = indexes(scores.length).filter((i) => scores[i] > 0.5);
  return { scores, odds: scores.map((score) => 20 * (score - 0.5)), members };
}
