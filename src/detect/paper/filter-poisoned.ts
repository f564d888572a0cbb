import { checkFit } from '../../data/check-fit.js';
import { type Dataset, rowsOfClass } from '../../data/dataset.js';
import { type GradientProvider, need } from '../../provider.js';
import { checkPair, type ClassPair } from './class-pair.js';
import { splitBySignal, type StepOptions } from './split-by-signal.js';
import { gradientsOfRows } from './unit-gradients.js';

export interface Split extends ClassPair {
  /** The rows of the smaller cluster, ascending. Empty for a class of under four rows, or of rows that are all alike. */
  poisoned: number[];
  /** All rows of the target class, ascending. */
  rows: number[];
  /** One for each of `rows`, turned so that the poisoned rows lie higher. */
  scores: number[];
  /** The rows whose gradient is zero. They score 0, and are never flagged. */
  skipped: number[];
}

/**
 * Splits a class into poisoned and clean samples (Chan & Ong, Filter-Poisoned-Images). It takes the smaller cluster for
 * the poison, and so is wrong where poison is the majority.
 *
 * @example const { poisoned } = await filterPoisoned(provider, data, await findTargetBaseClass(provider, data));
 */
export async function filterPoisoned(
  provider: GradientProvider,
  data: Dataset,
  pair: ClassPair,
  options: StepOptions = {},
): Promise<Split> {
  need(provider, 'inputGradients', 'filterPoisoned');
  checkFit(provider, data, 'filterPoisoned');
  checkPair(provider.classCount, pair, 'filterPoisoned');
  const { targetClass, baseClass } = pair;
  const rows = rowsOfClass(data, targetClass);
  const gradients = await gradientsOfRows(provider, data, rows, baseClass, {
    ...options,
    stage: 'Filtering the target class',
  });
  const { smaller, scores, skipped } = splitBySignal(rows, gradients, options);
  return { targetClass, baseClass, poisoned: smaller, rows, scores, skipped };
}
