import { OPENING_BYTES } from '../../data/files/image-kinds.js';
import { markNoImages } from '../../data/files/list-image-folder.js';
import type { Samples } from './array-samples.js';
import { type Bytes, readAt } from './bytes.js';
import { type ImageFiles, imageSamples } from './image-samples.js';
import type { LoadDatasetOptions } from './options.js';

export function openingOf(bytes: Bytes): Buffer {
  return readAt(bytes, 0, Math.min(bytes.size, OPENING_BYTES));
}

/** Encoded images as samples. Of the unreadable ones, those that training could not have decoded either are marked. */
export async function loadImages(files: ImageFiles, options: LoadDatasetOptions): Promise<Samples> {
  const samples = await imageSamples(files, options);
  const opening = async (row: number): Promise<Uint8Array> => openingOf(await files.open(row));
  return { ...samples, unreadable: await markNoImages(samples.unreadable ?? [], opening) };
}
