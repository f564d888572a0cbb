import { CounterpoisonError } from '../support/error.js';
import { checkRows, type Dataset, type Range, sizeOf } from './dataset.js';

export interface ArrayDatasetOptions {
  /** All samples end to end, or one flat array a sample. They are not copied. */
  values: ArrayLike<number> | readonly ArrayLike<number>[];
  labels: ArrayLike<number>;
  /** The shape of one sample. */
  shape: readonly number[];
  range?: Range | undefined;
  classNames?: readonly string[] | undefined;
  sampleNames?: readonly string[] | undefined;
  /** Who supplied each row. */
  sources?: readonly string[] | undefined;
  /** For a table, the name of each value of a row. */
  featureNames?: readonly string[] | undefined;
}

/**
 * A data set over arrays in memory.
 *
 * @example arrayDataset({ values: pixels, labels, shape: [28, 28, 1], range: [0, 255] })
 */
export function arrayDataset(options: ArrayDatasetOptions): Dataset {
  const { values, labels, shape, range, classNames, sampleNames, sources, featureNames } = options;
  const { length } = labels;
  if (!shape?.length || !shape.every((side) => Number.isInteger(side) && side > 0))
    refuse(
      `needs the shape of one sample in positive whole numbers, such as [28, 28, 1], got ${JSON.stringify(shape)}`,
    );
  if (range && !(range[0] < range[1] && range.every(Number.isFinite)))
    refuse(`needs a range from low to high, such as [0, 255], got [${range.join(', ')}]`);
  if (sampleNames && sampleNames.length !== length)
    refuse(`got ${sampleNames.length} sample names for ${length} labels`);
  if (sources && sources.length !== length) refuse(`got ${sources.length} sources for ${length} labels`);
  const size = sizeOf(shape);
  if (featureNames && featureNames.length !== size)
    refuse(`got ${featureNames.length} feature names for samples of ${size} values`);
  const sampleOf = sampleReader(values, length, size);
  const bytes = values instanceof Uint8Array && (!range || (range[0] <= 0 && range[1] >= 255));
  for (let row = 0; row < length; row++) {
    if (!Number.isInteger(labels[row]) || labels[row] < 0)
      refuse(`got the label ${labels[row]} in row ${row}. Labels are class indexes: whole numbers from 0`);
    if (!bytes) checkSample(sampleOf(row), row, size, range);
  }
  async function read(rows: ArrayLike<number>): Promise<Float32Array> {
    checkRows(length, rows, 'read');
    const batch = new Float32Array(rows.length * size);
    for (let i = 0; i < rows.length; i++) batch.set(sampleOf(rows[i]), i * size);
    return batch;
  }
  return {
    length,
    shape: [...shape],
    range,
    labels: Int32Array.from(labels),
    classNames,
    sampleNames,
    sources,
    featureNames,
    read,
  };
}

function refuse(problem: string): never {
  throw new CounterpoisonError(`arrayDataset ${problem}.`);
}

function sampleReader(
  values: ArrayDatasetOptions['values'],
  length: number,
  size: number,
): (row: number) => ArrayLike<number> {
  if (typeof values[0] === 'object') {
    if (values.length !== length) refuse(`got ${values.length} samples for ${length} labels. Give one label a sample`);
    return (row) => values[row] as ArrayLike<number>;
  }
  if (values.length !== length * size)
    refuse(
      `got ${values.length} values, but ${length} labels and samples of ${size} values need ${length * size}. Check the shape`,
    );
  if (ArrayBuffer.isView(values)) return (row) => (values as Float32Array).subarray(row * size, (row + 1) * size);
  return (row) => Array.prototype.slice.call(values, row * size, (row + 1) * size) as number[];
}

function checkSample(sample: ArrayLike<number>, row: number, size: number, range?: Range): void {
  if (sample.length !== size)
    refuse(`got ${sample.length} values in row ${row}, but the shape needs ${size}, in one flat array`);
  // Single precision may round a value at the edge of the range to just outside it.
  const slack = range ? 1e-6 * (range[1] - range[0]) : 0;
  const [low, high] = range ? [range[0] - slack, range[1] + slack] : [-Infinity, Infinity];
  for (let i = 0; i < size; i++) {
    const value = sample[i];
    if (!Number.isFinite(value)) refuse(`got ${value} in row ${row}, at position ${i}. Mend or drop that row`);
    if (value < low || value > high)
      refuse(
        `got ${value} in row ${row}, outside the range [${range?.join(', ')}]. Give the range that the values have`,
      );
  }
}
