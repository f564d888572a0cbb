import { crc32 } from 'node:zlib';
import type { ImageShape } from '../../data/dataset.js';
import { type Raster, uprightShape } from '../../data/reading/raster.js';
import { eachImage, rasterSamples, type Samples } from '../../data/reading/raster-samples.js';
import { fault } from '../../support/fault.js';
import { type Bytes, readAt } from './bytes.js';
import { type ImageDecoder, imageDecoder } from './decode-image.js';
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

/** Image files as samples. A file that is decoded a second time must have the bytes that it had the first. */
export async function imageSamples(
  files: ImageFiles,
  options: LoadDatasetOptions,
  cacheBytes?: number,
): Promise<Samples> {
  const { source, names } = files;
  const decoder = await imageDecoder();
  const shape = options.shape ? imageShape(source, options.shape) : await commonestShape(files, decoder, options);
  const checksums = new Float64Array(names.length).fill(-1);
  async function decode(row: number): Promise<Raster> {
    const content = await contentOf(files, row);
    const checksum = crc32(content);
    if (checksums[row] >= 0 && checksums[row] !== checksum) throw new Error('it is another image now');
    checksums[row] = checksum;
    return decoder.decode(content);
  }
  return rasterSamples({ source, names, decode }, { ...options, shape, cacheBytes });
}

async function contentOf(files: ImageFiles, row: number): Promise<Buffer> {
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
    const image = await contentOf(files, row)
      .then(decoder.measure)
      .catch(() => undefined);
    if (!image) return;
    const shape = options.exif === 'apply' ? uprightShape(image) : image.shape;
    const size = shape.slice(0, 2).join();
    counts.set(size, (counts.get(size) ?? 0) + 1);
    channels = Math.max(channels, shape[2] < 3 ? 1 : 3);
  });
  const sizes = [...counts].map(([size, count]) => [count, ...size.split(',').map(Number)]);
  const [, height, width] = sizes.sort((a, b) => b[0] - a[0] || a[1] - b[1] || a[2] - b[2])[0] ?? [0, 1, 1];
  const scale = Math.min(1, (options.longestSide ?? Infinity) / Math.max(height, width));
  return [Math.max(1, Math.round(scale * height)), Math.max(1, Math.round(scale * width)), channels];
}
