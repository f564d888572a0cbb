import { columnOf } from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import type { Random } from '../../math/random.js';
import { singularVectors } from '../../math/singular-vectors.js';
import { indexes, largest, mean } from '../../math/statistics.js';
import { smallestGroup } from '../thresholds.js';
import type { Space } from './grow.js';

/** Fewer rows than the smallest poison that the scan looks for, so that a seed can be all poison. */
export function seedSize(classSize: number): number {
  return Math.max(smallestGroup(classSize), Math.min(40, Math.floor(classSize / 8)));
}

/** Both tails of each of the first singular vectors, and the halves of the first two, for poison that is plentiful. */
export function spectralSeeds({ vectors, count }: Space, directionCount: number, random: Random): number[][] {
  const own = { ...vectors, rows: count };
  const directions = singularVectors(own, directionCount, { center: true, maxPasses: 5, tolerance: 0, random }).vectors;
  const components = dotRows(own, directions);
  return indexes(directions.rows).flatMap((rank) => {
    const scores = columnOf(components, rank);
    const [order, centre] = [largest(scores, count), mean(scores)];
    const halves = rank < 2 ? [order.filter((i) => scores[i] > centre), order.filter((i) => scores[i] <= centre)] : [];
    return [order.slice(0, seedSize(count)), order.slice(-seedSize(count)), ...halves];
  });
}

/** The rows whose label is in doubt: the most doubted, and all of them up to a third of the class. */
export function doubtSeeds(doubts: readonly number[]): number[][] {
  const doubted = largest(doubts, Math.floor(doubts.length / 3));
  return [doubted.slice(0, seedSize(doubts.length)), doubted.filter((i) => doubts[i] > 0)];
}
