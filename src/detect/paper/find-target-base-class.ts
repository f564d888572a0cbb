import { checkFit } from '../../data/check-fit.js';
import type { Dataset } from '../../data/dataset.js';
import { sample, seededRandom } from '../../math/random.js';
import { mean } from '../../math/statistics.js';
import { type GradientProvider, need } from '../../provider.js';
import { CounterpoisonError } from '../../support/error.js';
import type { ClassPair } from './class-pair.js';
import { ROUNDING } from './extract-poison-signal.js';
import { rankClasses, type RankedClass, type RankingOptions, type Skip } from './rank-classes.js';
import { signalsByLabel } from './signals-by-label.js';

export interface TargetOptions extends RankingOptions {
  /** The ratio above which the model counts as backdoored (the paper's τ, which it leaves open). Default 2.5. */
  threshold?: number | undefined;
}

export interface TargetFinding extends ClassPair {
  backdoored: boolean;
  /** The target's distance over the mean of the other classes'; 0 if fewer than two classes could be ranked. */
  ratio: number;
  /** The classes that could be split, the likeliest target first. */
  ranking: RankedClass[];
  /** The other labels, the likeliest base first, with the suspects' mean component under each. */
  baseRanking: { label: number; meanScore: number }[];
  skipped: Skip[];
}

/** Clean models reach a ratio of 2.4 with the default clustering and distance. */
export const DEFAULT_THRESHOLD = 2.5;

/** A mean component of unit gradients is known to about 0.01 from this many rows, and each costs a gradient a class. */
const MAX_SUSPECTS = 500;

/**
 * Names the class whose gradients fall most clearly into two clusters, and the class that its smaller cluster shows
 * (Chan & Ong, Find-Poison-Target-Base-Class). The pair is the best guess also when `backdoored` is false.
 *
 * @example const { backdoored, targetClass, baseClass } = await findTargetBaseClass(provider, data);
 */
export async function findTargetBaseClass(
  provider: GradientProvider,
  data: Dataset,
  options: TargetOptions = {},
): Promise<TargetFinding> {
  const { threshold = DEFAULT_THRESHOLD, seed = 0 } = options;
  need(provider, 'inputGradients', 'findTargetBaseClass');
  checkFit(provider, data, 'findTargetBaseClass');
  if (!(Number.isFinite(threshold) && threshold > 0))
    throw new CounterpoisonError(`findTargetBaseClass needs a positive threshold, got ${threshold}.`);

  const { ranking, skipped } = await rankClasses(provider, data, options);
  const ratio = ratioOf(ranking);
  const targetClass = ranking[0]?.label ?? 0;

  const suspects = sample(ranking[0]?.suspects ?? [], MAX_SUSPECTS, seededRandom(seed));
  const signals = await signalsByLabel(provider, data, suspects, targetClass, {
    ...options,
    stage: 'Finding the base class',
  });
  const baseRanking = signals
    .map(({ label, meanScore }) => ({ label, meanScore }))
    .sort((a, b) => b.meanScore - a.meanScore);
  return {
    backdoored: ratio > threshold,
    targetClass,
    baseClass: baseRanking[0].label,
    ratio,
    ranking,
    baseRanking,
    skipped,
  };
}

function ratioOf([first, ...others]: RankedClass[]): number {
  if (others.length === 0) return 0;
  // A class of copies says nothing of how far a clean class splits, and its 0 would inflate the ratio.
  const usual = mean(others.map(({ distance }) => distance).filter((distance) => distance > 0));
  return first.distance / (usual || ROUNDING ** 2);
}
