import { checkRows, type Dataset, sizeOf } from '../../data/dataset.js';
import { fault } from '../../support/fault.js';
import type { Numbers } from './number-types.js';
import type { LoadDatasetOptions } from './options.js';
import { applyScale, extentOf, pixelScale } from './pixel-scale.js';
import { sampleLayout } from './sample-layout.js';
import type { NumberArray } from './stored-array.js';

/** A data set but for its labels. */
export type Samples = Omit<Dataset, 'labels' | 'classNames'>;

/** The rows of an array as samples: images channels last and from 0 to 255, anything else as it is stored. */
export async function arraySamples(array: NumberArray, options: LoadDatasetOptions): Promise<Samples> {
  const [length] = array.shape;
  const { shape, image, planes = 1 } = sampleLayout(array, options.shape);
  const extent = await extentOf(array, options);
  const scale = image ? pixelScale(array, extent) : undefined;
  // Rows with two sides need not be pictures: they may be series or spectra.
  if (image && !scale && (array.shape.length > 3 || options.shape?.length === 3))
    throw fault(
      array.name,
      `holds values from ${Number(extent.low.toPrecision(4))} to ${Number(extent.high.toPrecision(4))}, which are not pixels from 0 to 255, 0 to 1 or -1 to 1. Save the images as they were before normalising, and give the mean and deviation as the preprocessing`,
    );
  async function read(rows: ArrayLike<number>): Promise<Float32Array> {
    checkRows(length, rows, 'read');
    const stored = array.read(Array.from(rows));
    const batch = planes > 1 ? interleave(stored, sizeOf(shape), planes) : asFloats(stored);
    if (scale && array.type !== 'u1') applyScale(batch, scale);
    return batch;
  }
  return { length, shape: image && !scale ? shape.slice(0, 2) : shape, range: scale && [0, 255], read };
}

function asFloats(values: Numbers): Float32Array {
  return values instanceof Float32Array ? values : new Float32Array(values);
}

function interleave(values: Numbers, size: number, planes: number): Float32Array {
  const result = new Float32Array(values.length);
  for (let start = 0, from = 0; start < values.length; start += size)
    for (let plane = 0; plane < planes; plane++)
      for (let to = start + plane; to < start + size; to += planes) result[to] = values[from++];
  return result;
}
