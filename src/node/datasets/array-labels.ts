import { sizeOf } from '../../data/dataset.js';
import { type LabelContext, type Labelling, labelsFromNumbers, labelsFromText } from '../../data/files/labels.js';
import { argMax } from '../../math/statistics.js';
import { fault } from '../../support/fault.js';
import { batchesOf, type StoredArray } from './stored-array.js';

/** Labels from an array: a list, a column, a row, names, or a row of shares for each sample. */
export function labelsFromArray(array: StoredArray, rows: number, context: Omit<LabelContext, 'file'>): Labelling {
  const { name: file, shape } = array;
  const shared = shape.length === 2 && shape[0] === rows && shape[1] > 1;
  if (!shared && !(sizeOf(shape) === rows && shape.includes(rows)))
    throw fault(file, `has the shape [${shape.join(', ')}], but there are ${rows} samples. Give one label a sample`);
  if ('texts' in array) return labelsFromText(array.texts, { ...context, file });
  const numbers: number[] = [];
  for (const { values } of batchesOf(array)) {
    if (!shared) values.forEach((value) => numbers.push(value));
    else
      for (let at = 0; at < values.length; at += shape[1])
        numbers.push(likeliestClass(values.subarray(at, at + shape[1]), file, `row ${numbers.length}`));
  }
  // For two classes, a soft label is one number: the second class's share.
  const soft = (context.classes?.length ?? context.classCount) === 2 && numbers.every((p) => p >= 0 && p <= 1);
  return labelsFromNumbers(soft ? numbers.map((p) => Number(p > 0.5)) : numbers, { ...context, file });
}

/** Whether some values are shares of one whole, to within the rounding of two decimals. */
export function areShares(values: readonly number[]): boolean {
  const total = values.reduce((sum, value) => sum + value, 0);
  return values.every((value) => value >= 0) && Math.abs(total - 1) <= Math.min(0.1, 0.005 * values.length) + 1e-6;
}

/** The class of a one-hot, smoothed or soft label. */
export function likeliestClass(shares: ArrayLike<number>, file: string, place: string): number {
  const values = Array.from(shares);
  if (areShares(values)) return argMax(values);
  throw fault(
    file,
    `has labels that are not one-hot in ${place}: ${values.slice(0, 12).join(', ')}. Give each row exactly one class, or probabilities that sum to 1`,
  );
}
