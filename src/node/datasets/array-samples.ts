import { checkRows, type Range, sizeOf } from '../../data/dataset.js';
import type { Samples } from '../../data/reading/raster-samples.js';
import { type Reading, readingOf } from '../../data/reading/reading.js';
import type { Pixels, Source } from '../../data/reading/reread.js';
import { offScaleDoubts, scalesFor, wholeExtent } from '../../data/reading/scale.js';
import { fault } from '../../support/fault.js';
import type { Numbers } from './number-types.js';
import type { LoadDatasetOptions } from './options.js';
import { extentsOf, scalerOf } from './pixel-scale.js';
import { sampleLayout } from './sample-layout.js';
import type { NumberArray } from './stored-array.js';

export type { Samples };

/** The rows of an array as samples: images channels last and from 0 to 255, anything else as it is stored. */
export async function arraySamples(array: NumberArray, options: LoadDatasetOptions): Promise<Samples> {
  const [length] = array.shape;
  const { shape, image, planes = 1 } = sampleLayout(array, options.shape);
  const extents = await extentsOf(array, options);
  async function stored(rows: ArrayLike<number>): Promise<Float32Array> {
    checkRows(length, rows, 'read');
    const values = array.read(Array.from(rows));
    return planes > 1 ? interleave(values, sizeOf(shape), planes) : asFloats(values);
  }
  if (!image) return { length, shape, range: undefined, read: stored };

  const { bitDepth, scale: named = bitDepth ? ([0, 2 ** bitDepth - 1] as Range) : undefined } = options;
  const scales = named
    ? [named]
    : scalesFor(extents, array.type[0] === 'f' || array.type === 'b1', options.likely?.scale);
  if (scales.length === 0) {
    // Only colour makes sure that rows with two sides are pictures: they may be series or spectra.
    if (array.shape.length <= 3 && options.shape?.length !== 3)
      return { length, shape: shape.slice(0, 2), range: undefined, read: stored };
    if (shape[2] !== 3 && shape[2] !== 4) return { length, shape, range: undefined, read: stored };
    const [low, high] = wholeExtent(extents).map((value) => Number(value.toPrecision(4)));
    throw fault(
      array.name,
      `holds values from ${low} to ${high}, which are not pixels from 0 to 255, 0 to 1 or -1 to 1. Give the values of black and white (--scale ${low}..${high}), or save the images as they were before normalising`,
    );
  }

  const made = new Map<string, Pixels>();
  function under({ scale = scales[0] }: Reading): Pixels {
    if (!made.has(scale.join())) {
      const rescale = scalerOf(array, scale);
      const read: Pixels['read'] = (rows) => stored(rows).then((batch) => (rescale(batch), batch));
      made.set(scale.join(), { read, doubts: offScaleDoubts(extents, scale, (row) => `row ${row}`) });
    }
    return made.get(scale.join())!;
  }
  // Plain bytes have no scale to speak of, so that the findings are the same as from image files.
  const reading = readingOf({ scale: !named && scales.join() === '0,255' ? undefined : scales[0] });
  const pixels = under(reading);
  const { read } = pixels;
  const choices: Source['choices'] = [{ part: 'scale', values: scales }];
  return { length, shape, range: [0, 255], read, pixelSource: { reading, fixed: [], choices, pixels, under, read } };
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
