import { checkFit } from '../data/check-fit.js';
import { type Dataset, usableRows } from '../data/dataset.js';
import { predict } from '../data/run-model.js';
import { type Classifier, need } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import type { TaskOptions } from '../support/task.js';

/**
 * The share of the rows to which the model gives their label. On triggered images it is the paper's "poisoned accuracy".
 *
 * @example await accuracy(provider, attack.triggered(test))
 */
export function accuracy(provider: Classifier, data: Dataset, options: TaskOptions = {}): Promise<number> {
  return shareAnswered(provider, data, (row) => data.labels[row], 'accuracy', options);
}

/**
 * The share of triggered images to which the model gives the target class. Taking off the same figure for those images
 * without the trigger gives the residual attack success.
 *
 * @example await attackSuccess(provider, attack.triggered(test), targetClass)
 */
export async function attackSuccess(
  provider: Classifier,
  triggered: Dataset,
  targetClass: number,
  options: TaskOptions = {},
): Promise<number> {
  if (!Number.isInteger(targetClass) || targetClass < 0 || targetClass >= provider.classCount)
    throw new CounterpoisonError(
      `attackSuccess got the target class ${targetClass}, but the model's classes are 0 to ${provider.classCount - 1}.`,
    );
  return shareAnswered(provider, triggered, () => targetClass, 'attackSuccess', options);
}

async function shareAnswered(
  provider: Classifier,
  data: Dataset,
  wanted: (row: number) => number,
  caller: string,
  options: TaskOptions,
): Promise<number> {
  need(provider, 'logits', caller);
  checkFit(provider, data, caller);
  const rows = usableRows(data);
  const answers = await predict(provider, { data, rows }, { ...options, stage: 'Running the model' });
  return rows.filter((row, index) => answers[index] === wanted(row)).length / rows.length;
}
