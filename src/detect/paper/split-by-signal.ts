import { type Cluster, type Clustering, clustersOf } from '../../math/clusters.js';
import { gaussianMixture } from '../../math/mixture.js';
import { mean, sum } from '../../math/statistics.js';
import { CounterpoisonError } from '../../support/error.js';
import type { TaskOptions } from '../../support/task.js';
import { extractPoisonSignal, type SignalOptions } from './extract-poison-signal.js';

export interface StepOptions extends TaskOptions, Pick<SignalOptions, 'center'> {
  /** Parts a class's scores in two. Default `gaussianMixture`. */
  clustering?: Clustering | undefined;
}

export interface SignalSplit {
  /** One a row, turned so that the smaller cluster lies higher. */
  scores: number[];
  /** The rows of the smaller cluster. */
  smaller: number[];
  /** The rows whose gradient is zero, which are in neither cluster. */
  skipped: number[];
  /** Missing where there was nothing to part: too few rows, or rows that are all alike. */
  clusters?: readonly [Cluster, Cluster];
}

/** Two clusters need two rows each to have a mean and a deviation. */
export const MIN_ROWS = 4;

/** Scores rows by the first component of their gradients, and parts the scores in two. */
export function splitBySignal(
  rows: readonly number[],
  gradients: readonly Float32Array[],
  options: StepOptions,
): SignalSplit {
  const { clustering = gaussianMixture, center, seed } = options;
  const signal = extractPoisonSignal(gradients, { center, seed, components: 1 });
  const isSkipped = new Set(signal.skipped);
  const skipped = signal.skipped.map((index) => rows[index]);
  const kept = rows.filter((_, index) => !isSkipped.has(index));
  const scores = signal.scores.filter((_, index) => !isSkipped.has(index));
  if (kept.length < MIN_ROWS || scores.every((score) => score === scores[0]))
    return { scores: Array.from(signal.scores), smaller: [], skipped };

  const fit = clustering(scores);
  const assignments = Array.from(fit?.assignments ?? []);
  if (assignments.length !== kept.length || assignments.some((side) => side !== 0 && side !== 1))
    throw new CounterpoisonError(
      `The clustering must return { assignments } with a 0 or a 1 for each of its ${kept.length} scores, got ${assignments.length} values (${assignments.slice(0, 5).join(', ')}).`,
    );
  const smallerSide = sum(assignments) <= kept.length / 2 ? 1 : 0;
  const inSmaller = (_: number, index: number): boolean => assignments[index] === smallerSide;
  const sign = mean(scores.filter(inSmaller)) < mean(scores) ? -1 : 1;
  return {
    scores: Array.from(signal.scores, (score) => sign * score || 0),
    smaller: kept.filter(inSmaller),
    skipped,
    clusters: fit.clusters ?? clustersOf(scores, assignments),
  };
}
