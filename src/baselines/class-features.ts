import { checkFit } from '../data/check-fit.js';
import { type Dataset, rowsOfClass } from '../data/dataset.js';
import { inBatches } from '../data/run-model.js';
import { checkClass } from '../detect/paper/class-pair.js';
import { addScaled, columnMoments, type Matrix, rowsOf } from '../math/matrix.js';
import { type Provider, type WithFeatures, need } from '../provider.js';
import type { TaskOptions } from '../support/task.js';

/** The rows of one class, and what the model's last layer takes in for each, as a mean and the differences from it. */
export async function classFeatures(
  provider: Provider & WithFeatures,
  data: Dataset,
  label: number,
  caller: string,
  options: TaskOptions,
): Promise<{ rows: number[]; mean: Float32Array; centred: Matrix }> {
  need(provider, 'features', caller);
  checkFit(provider, data, caller);
  checkClass(provider.classCount, label, 'label', caller);
  const rows = rowsOfClass(data, label);
  const features = await inBatches({ data, rows }, (batch) => provider.features(batch.values), {
    ...options,
    stage: 'Taking features',
  });
  const { mean } = columnMoments(features);
  for (const row of rowsOf(features)) addScaled(row, mean, -1);
  return { rows, mean, centred: features };
}
