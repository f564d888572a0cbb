import type { Dataset } from '../../data/dataset.js';
import { indexes, mean } from '../../math/statistics.js';
import type { GradientProvider } from '../../provider.js';
import type { TaskOptions } from '../../support/task.js';
import { extractPoisonSignal } from './extract-poison-signal.js';
import { gradientsOfRows, partOfStage } from './unit-gradients.js';

export interface LabelSignal {
  label: number;
  /** The paper's v for this label, pointing along the mean gradient. */
  direction: Float32Array;
  /** The rows' mean component along it: 1 if their gradients all agree. */
  meanScore: number;
}

/** What the gradients of some rows share, under each label but the target. Centring would take just that away. */
export async function signalsByLabel(
  provider: GradientProvider,
  data: Dataset,
  rows: readonly number[],
  targetClass: number,
  options: TaskOptions & { stage: string },
): Promise<LabelSignal[]> {
  const labels = indexes(provider.classCount).filter((label) => label !== targetClass);
  const signals: LabelSignal[] = [];
  for (const [index, label] of labels.entries()) {
    const task = partOfStage(options, options.stage, index * rows.length, labels.length * rows.length);
    const gradients = await gradientsOfRows(provider, data, rows, label, task);
    const { direction, scores } = extractPoisonSignal(gradients, { center: false, components: 1, seed: options.seed });
    signals.push({ label, direction, meanScore: mean(scores) });
  }
  return signals;
}
