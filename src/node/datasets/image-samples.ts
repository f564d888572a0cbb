import { checkRows, type ImageShape, sizeOf } from '../../data/dataset.js';
import { checkpoint } from '../../support/task.js';
import type { Samples } from './array-samples.js';
import { type Bytes, readAt } from './bytes.js';
import { type ImageDecoder, imageDecoder } from './decode-image.js';
import { fault, quote, reasonOf } from '../../support/fault.js';
import { ImageCache } from './image-cache.js';
import { LIMITS } from './limits.js';
import type { LoadDatasetOptions } from './options.js';
import { asImageShape } from './sample-layout.js';

/** Encoded images, wherever they are kept. */
export interface ImageFiles {
  /** The folder or file that holds them. */
  source: string;
  names: readonly string[];
  open(row: number): Bytes | Promise<Bytes>;
}

/** Holds CIFAR-10 whole, or 1,700 photos at 224 × 224. */
const CACHE_BYTES = 2 ** 28;
/** Node's thread pool has four threads, and more full-size photos at once would only take memory. */
const AT_ONCE = 4;

/** Images as samples. Each is decoded once now, to know which rows are unreadable, and again if the cache has lost it. */
export async function imageSamples(
  files: ImageFiles,
  options: LoadDatasetOptions,
  cacheBytes = CACHE_BYTES,
): Promise<Samples> {
  const { source, names } = files;
  const { length } = names;
  const decoder = await imageDecoder();
  const shape = options.shape ? imageShape(source, options.shape) : await commonestShape(files, decoder, options);
  const size = sizeOf(shape);
  const cache = new ImageCache(cacheBytes, size);
  async function decode(row: number): Promise<Uint8Array> {
    const pixels = await decoder.decode(await contentOf(files, row), shape, options.fit);
    cache.set(row, pixels);
    return pixels;
  }

  const reasons = new Map(options.unreadable?.map(({ row, reason }) => [row, reason]));
  if (!options.unreadable)
    await eachImage(length, 'Decoding the images', options, (row) =>
      decode(row).catch((error) => reasons.set(row, reasonOf(error))),
    );
  if (reasons.size === length)
    throw fault(
      source,
      `has no image that can be decoded (${quote(names[0])}: ${reasons.get(0)}). Save them as PNG or JPEG`,
    );
  const unreadable = [...reasons].map(([row, reason]) => ({ row, reason })).sort((a, b) => a.row - b.row);

  async function read(rows: ArrayLike<number>): Promise<Float32Array> {
    checkRows(length, rows, 'read');
    const batch = new Float32Array(rows.length * size);
    const missing: number[] = [];
    for (let i = 0; i < rows.length; i++) {
      const pixels = cache.get(rows[i]);
      if (pixels) batch.set(pixels, i * size);
      else if (!reasons.has(rows[i])) missing.push(i);
    }
    await inParallel(missing.length, async (k) => {
      const row = rows[missing[k]];
      const pixels = await decode(row).catch((error) => {
        throw fault(source, `changed while it was in use (${quote(names[row])}: ${reasonOf(error)}). Load it again`);
      });
      batch.set(pixels, missing[k] * size);
    });
    return batch;
  }
  return { length, shape, range: [0, 255], sampleNames: names, unreadable, read };
}

async function contentOf(files: ImageFiles, row: number): Promise<Uint8Array> {
  const bytes = await files.open(row);
  checkImageBytes(bytes.size);
  return readAt(bytes, 0, bytes.size);
}

export function checkImageBytes(size: number): void {
  if (size > LIMITS.sampleSize) throw new Error(`its ${size} bytes are over the limit of ${LIMITS.sampleSize}`);
}

function imageShape(source: string, wanted: readonly number[]): ImageShape {
  const shape = asImageShape(wanted);
  if (shape && [1, 3, 4].includes(shape[2])) return shape;
  throw fault(
    source,
    `holds images, but the model takes [${wanted.join(', ')}], not [height, width, channels] with 1, 3 or 4 channels. Save the samples at the model's shape in a .npz file`,
  );
}

/** The size that most images have, in colour unless all are grey. */
async function commonestShape(
  files: ImageFiles,
  decoder: ImageDecoder,
  options: LoadDatasetOptions,
): Promise<ImageShape> {
  const counts = new Map<string, number>();
  let channels = 1;
  await eachImage(files.names.length, 'Measuring the images', options, async (row) => {
    // The pass that decodes will say what is wrong with a file.
    const shape = await contentOf(files, row)
      .then(decoder.shapeOf)
      .catch(() => undefined);
    if (!shape) return;
    const size = shape.slice(0, 2).join();
    counts.set(size, (counts.get(size) ?? 0) + 1);
    channels = Math.max(channels, shape[2]);
  });
  const sizes = [...counts].map(([size, count]) => [count, ...size.split(',').map(Number)]);
  const [, height, width] = sizes.sort((a, b) => b[0] - a[0] || a[1] - b[1] || a[2] - b[2])[0] ?? [0, 1, 1];
  const scale = Math.min(1, (options.longestSide ?? Infinity) / Math.max(height, width));
  return [Math.max(1, Math.round(scale * height)), Math.max(1, Math.round(scale * width)), channels];
}

async function eachImage(
  total: number,
  stage: string,
  options: LoadDatasetOptions,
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
