import { className, type Dataset, rowsByClass } from '../../data/dataset.js';
import type { ClusterDistance } from '../../math/clusters.js';
import { sum } from '../../math/statistics.js';
import { squaredWasserstein } from '../../math/wasserstein.js';
import type { GradientProvider } from '../../provider.js';
import { CounterpoisonError } from '../../support/error.js';
import { MIN_ROWS, splitBySignal, type StepOptions } from './split-by-signal.js';
import { gradientsOfRows, partOfStage } from './unit-gradients.js';

export interface RankingOptions extends StepOptions {
  /** How far apart a class's two clusters are (the paper's W). Default `squaredWasserstein`. */
  distance?: ClusterDistance | undefined;
}

export interface RankedClass {
  label: number;
  /** The distance between its two clusters; 0 if its rows are all alike. */
  distance: number;
  /** The rows of its smaller cluster. */
  suspects: number[];
}

/** Rows of one class that a step left out. */
export interface Skip {
  label: number;
  rows: number[];
  reason: 'too-few-rows' | 'zero-gradient';
  message: string;
}

/** Splits each class under its own label, and orders the classes by how far apart their clusters are. */
export async function rankClasses(
  provider: GradientProvider,
  data: Dataset,
  options: RankingOptions,
): Promise<{ ranking: RankedClass[]; skipped: Skip[] }> {
  const { distance: distanceBetween = squaredWasserstein } = options;
  const classes = rowsByClass(data, provider.classCount);
  const counts = classes.map((rows) => rows.length);
  const ranking: RankedClass[] = [];
  const skipped: Skip[] = [];
  for (const [label, rows] of classes.entries()) {
    const name = className(data.classNames ?? provider.classNames, label);
    const task = partOfStage(options, 'Splitting each class', sum(counts.slice(0, label)), sum(counts));
    const split = splitBySignal(rows, await gradientsOfRows(provider, data, rows, label, task), options);
    const left = rows.length - split.skipped.length;
    if (split.skipped.length > 0) {
      const message = `Skipped ${split.skipped.length} of the ${rows.length} rows of ${name}: their gradient is zero.`;
      skipped.push({ label, rows: split.skipped, reason: 'zero-gradient', message });
    }
    if (left < MIN_ROWS) {
      const message = `Skipped ${name}: two clusters need ${MIN_ROWS} rows with a gradient, and it has ${left}.`;
      skipped.push({ label, rows, reason: 'too-few-rows', message });
      continue;
    }
    const distance = split.clusters ? distanceBetween(...split.clusters) : 0;
    if (!(Number.isFinite(distance) && distance >= 0))
      throw new CounterpoisonError(`The distance must be a finite number of 0 or more, got ${distance} for ${name}.`);
    ranking.push({ label, distance, suspects: split.smaller });
  }
  return { ranking: ranking.sort((a, b) => b.distance - a.distance), skipped };
}
