import { LRUCache } from 'lru-cache';
import { fault, quote, reasonOf } from '../../support/fault.js';
import { checkpoint, type TaskOptions } from '../../support/task.js';
import { checkRows, type Dataset, type ImageShape, sizeOf } from '../dataset.js';
import { ImageFacts } from './image-facts.js';
import { type Raster, renderRaster } from './raster.js';
import { type Reading, readingIn, readingOf } from './reading.js';
import type { Pixels, Source, WithSource } from './reread.js';
import { offScaleDoubts } from './scale.js';

/** Images that can be decoded one by one, wherever they are kept. */
export interface Rasters {
  /** What to call them all in a message, such as their folder. */
  source: string;
  names: readonly string[];
  /** Throws for an image that cannot be decoded, which then is an unreadable row. */
  decode(row: number): Promise<Raster>;
}

export interface RasterOptions extends Partial<Omit<Reading, 'transpose' | 'classOrder'>>, TaskOptions {
  /** With 1, 3 or 4 channels. */
  shape: ImageShape;
  /** @internal What to start from, in the parts that are not named. */
  likely?: Partial<Reading>;
  /** @internal From an earlier load under the same reading, so that only the images that are read are decoded. */
  unreadable?: Dataset['unreadable'];
  /** @internal */
  cacheBytes?: number;
}

/** A data set but for its labels. */
export type Samples = Omit<Dataset, 'labels' | 'classNames'> & WithSource;

/** Holds CIFAR-10 whole, or 1,700 photos at 224 × 224. */
const CACHE_BYTES = 2 ** 28;
/** What an entry of the cache costs beside its pixels. */
const ENTRY_BYTES = 256;
/** Node's thread pool has four threads, and more full-size photos at once would only take memory. */
const AT_ONCE = 4;

/**
 * Images as samples from 0 to 255, for any decoder; `chooseReading` can read them in other ways. Each is decoded once
 * now, to know which rows are unreadable, and again if the cache has lost it.
 *
 * @example const data = { ...(await rasterSamples({ source: 'photos', names, decode }, { shape })), labels };
 */
export async function rasterSamples(images: Rasters, options: RasterOptions): Promise<Samples> {
  const { source, names } = images;
  const { shape, likely = {}, cacheBytes = CACHE_BYTES } = options;
  const [length, size] = [names.length, sizeOf(shape)];
  const cache = new LRUCache<number, Uint8Array | Uint8ClampedArray>({
    maxSize: Math.max(cacheBytes, size + ENTRY_BYTES),
    sizeCalculation: () => size + ENTRY_BYTES,
  });
  const { resize, fit, exif, alpha } = likely;
  const named = readingIn({ ...options, transpose: undefined, classOrder: undefined });
  const first = readingOf({ resize, fit, exif, alpha }, named);

  const facts = new ImageFacts(shape, likely);
  const reasons = new Map(options.unreadable?.map(({ row, reason }) => [row, reason]));
  async function examine(row: number): Promise<void> {
    const raster = await images.decode(row);
    facts.add(row, raster);
    // Deeper images wait for their scale, which all of them together decide.
    if (raster.values.BYTES_PER_ELEMENT === 1) cache.set(row, renderRaster(raster, shape, first));
  }
  if (!options.unreadable)
    await eachImage(length, 'Decoding the images', options, (row) =>
      examine(row).catch((error) => reasons.set(row, reasonOf(error))),
    );
  if (reasons.size === length)
    throw fault(
      source,
      `has no image that can be decoded (${quote(names[0])}: ${reasons.get(0)}). Save them as PNG or JPEG`,
    );

  const decoding = new Map<number, Promise<Raster>>();
  /** Readings that are tried side by side share one decoding. */
  function decodeAgain(row: number): Promise<Raster> {
    if (!decoding.has(row))
      decoding.set(
        row,
        images
          .decode(row)
          .catch((error) => {
            throw fault(
              source,
              `changed while it was in use (${quote(names[row])}: ${reasonOf(error)}). Load it again`,
            );
          })
          .finally(() => decoding.delete(row)),
      );
    return decoding.get(row)!;
  }

  const known: string[] = [];
  function under(reading: Reading): Pixels {
    const { resize, fit, exif, alpha, bitDepth, scale } = reading;
    const key = JSON.stringify([resize, fit, exif, alpha, bitDepth, scale]);
    const base = length * (known.includes(key) ? known.indexOf(key) : known.push(key) - 1);
    async function read(rows: ArrayLike<number>): Promise<Float32Array> {
      checkRows(length, rows, 'read');
      const batch = new Float32Array(rows.length * size);
      const missing: number[] = [];
      for (let i = 0; i < rows.length; i++) {
        const pixels = cache.get(base + rows[i]);
        if (pixels) batch.set(pixels, i * size);
        else if (!reasons.has(rows[i])) missing.push(i);
      }
      await inParallel(missing.length, async (k) => {
        const row = rows[missing[k]];
        const pixels = renderRaster(await decodeAgain(row), shape, reading);
        cache.set(base + row, pixels);
        batch.set(pixels, missing[k] * size);
      });
      return batch;
    }
    const doubts = scale ? offScaleDoubts(facts.floats, scale, (i) => names[facts.floats.rows[i]]) : [];
    const isBlank = alpha === 'drop' && facts.blank > (length - reasons.size) / 2;
    const blank = `${source} has ${facts.blank} images that are blank once their transparency (alpha) is dropped, as training pipelines drop it. Pass --alpha white, black or only to keep the picture, or save them on a background.`;
    return { read, doubts, refusal: isBlank ? blank : undefined };
  }

  const reading = readingOf({ bitDepth: facts.bitDepths[0], scale: facts.scales[0] }, first);
  const pixels = under(reading);
  const { read, doubts } = pixels;
  const fixed = Object.keys(named) as Source['fixed'];
  return {
    length,
    shape,
    range: [0, 255],
    sampleNames: names,
    unreadable:
      options.unreadable ?? [...reasons].map(([row, reason]) => ({ row, reason })).sort((a, b) => a.row - b.row),
    ...(doubts.length > 0 && { doubts }),
    read,
    pixelSource: { reading, fixed, choices: facts.choices, pixels, under, read },
  };
}

export async function eachImage(
  total: number,
  stage: string,
  options: TaskOptions,
  visit: (row: number) => Promise<unknown>,
): Promise<void> {
  for (let start = 0; start < total; start += 64) {
    const done = Math.min(total, start + 64);
    await inParallel(done - start, (i) => visit(start + i));
    await checkpoint(options, { stage, done, total });
  }
}

async function inParallel(count: number, visit: (index: number) => Promise<unknown>): Promise<void> {
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < count) await visit(next++);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
}
