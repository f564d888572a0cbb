import * as tf from '@tensorflow/tfjs-core';
import { arrayDataset, type ArrayDatasetOptions } from '../data/array-dataset.js';
import { type Dataset, sizeOf } from '../data/dataset.js';
import { asMatrix, rowsOf } from '../math/matrix.js';
import { argMax, sum } from '../math/statistics.js';
import { CounterpoisonError } from '../support/error.js';

type Description = Pick<ArrayDatasetOptions, 'range' | 'classNames' | 'sampleNames' | 'featureNames'>;

export interface TensorDatasetOptions extends Description {
  /** All samples, along the first axis. */
  values: tf.Tensor;
  /** A class index or a one-hot row for each. */
  labels: tf.Tensor | ArrayLike<number>;
}

/** What we use of a `tf.data.Dataset`. Its elements are `{ xs, ys }` or `[xs, ys]`, single or in batches. */
export interface TfData {
  readonly size: number | null;
  forEachAsync(visit: (element: unknown) => void): Promise<void>;
}

/**
 * A data set with a copy of the tensors' values. The tensors stay the caller's.
 *
 * @example await tensorDataset({ values: images, labels: oneHot, range: [0, 1] })
 */
export async function tensorDataset({ values, labels, ...description }: TensorDatasetOptions): Promise<Dataset> {
  if (!(values instanceof tf.Tensor) || values.rank < 2)
    throw new CounterpoisonError(
      'tensorDataset needs `values` as a tensor of shape [samples, ...]. For plain arrays, use arrayDataset.',
    );
  const [count, ...shape] = values.shape;
  const given = labels instanceof tf.Tensor ? await labels.data() : labels;
  if (labels instanceof tf.Tensor && labels.shape[0] !== count)
    throw new CounterpoisonError(
      `tensorDataset got ${labels.shape[0]} labels for ${count} samples. Give one label a sample.`,
    );
  return arrayDataset({
    ...description,
    shape,
    values: Float32Array.from(await values.data()),
    labels: classesOf(given, count, 0, 'tensorDataset'),
  });
}

/**
 * Reads a `tf.data` set once, into memory. Rows are numbered in the order of that pass, so take it before `shuffle`.
 * `shape` is that of one sample.
 *
 * @example await tfDataDataset(training, { shape: [28, 28, 1], range: [0, 1] })
 */
export async function tfDataDataset(
  source: TfData,
  { shape, ...description }: Omit<ArrayDatasetOptions, 'values' | 'labels'>,
): Promise<Dataset> {
  if (source.size === Infinity)
    throw new CounterpoisonError('tfDataDataset got a set that never ends. Pass it as it was before repeat().');
  const size = sizeOf(shape);
  const [values, labels]: [Float32Array[], number[]] = [[], []];
  await source.forEachAsync((element) => {
    const pair = Array.isArray(element) ? { xs: element[0], ys: element[1] } : element;
    const { xs, ys } = (pair ?? {}) as Partial<Record<'xs' | 'ys', tf.Tensor | tf.TensorLike>>;
    if (xs === undefined || ys === undefined)
      throw new CounterpoisonError(
        `tfDataDataset needs elements of the form { xs, ys }, and got another at row ${labels.length}. Map them to that form.`,
      );
    const flat = numbersOf(xs);
    const sides = (of: readonly number[]): string => `,${of.filter((side) => side !== 1).join()}`;
    if (flat.length % size !== 0 || (xs instanceof tf.Tensor && xs.rank > 2 && !sides(xs.shape).endsWith(sides(shape))))
      throw new CounterpoisonError(
        `tfDataDataset got ${xs instanceof tf.Tensor ? `shape [${xs.shape.join(', ')}]` : `${flat.length} values`} at row ${labels.length}, which is no sample or batch of shape [${shape.join(', ')}]. Check the shape.`,
      );
    const classes = classesOf(numbersOf(ys), flat.length / size, labels.length, 'tfDataDataset');
    for (const [i, row] of rowsOf(asMatrix(flat, size)).entries()) {
      values.push(row);
      labels.push(classes[i]);
    }
  });
  return arrayDataset({ ...description, shape, values, labels });
}

function numbersOf(given: tf.Tensor | tf.TensorLike): Float32Array {
  return Float32Array.from(
    given instanceof tf.Tensor ? given.dataSync() : (tf.util.flatten(given as number[]) as number[]),
  );
}

/** Class indexes, from indexes or from one-hot rows, which may be smoothed. */
function classesOf(labels: ArrayLike<number>, count: number, firstRow: number, caller: string): ArrayLike<number> {
  if (labels.length === count) return labels;
  if (labels.length % count !== 0 || labels.length === 0)
    throw new CounterpoisonError(
      `${caller} got ${labels.length} label values for ${count} samples. Give an index or a one-hot row for each.`,
    );
  return rowsOf(asMatrix(Float32Array.from(labels), labels.length / count)).map((row, i) => {
    if (!(Math.abs(sum(row) - 1) < 1e-3 && row[argMax(row)] > 0.5))
      throw new CounterpoisonError(
        `${caller} got a label in row ${firstRow + i} that is not one-hot. Give each sample one class.`,
      );
    return argMax(row);
  });
}
