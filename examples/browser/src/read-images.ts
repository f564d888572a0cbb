import {
  type ClassOptions,
  type Dataset,
  listImageFolder,
  markNoImages,
  type Progress,
  rasterSamples,
} from 'counterpoison';
import { decodeImage } from './decode-image.js';
import type { Job } from './messages.js';

interface Options extends ClassOptions {
  shape: readonly number[];
  onProgress: (progress: Progress) => void;
}

/** A chosen folder as a data set, with the rows, labels and pixels that the command line gives it. */
export async function readImages(chosen: Job['images'], { shape, onProgress, ...model }: Options): Promise<Dataset> {
  const [height, width, channels = 1] = shape;
  if (!width || ![1, 3, 4].includes(channels))
    throw new Error(`The model takes [${shape.join(', ')}]. This page needs one that takes images.`);
  const { name, files } = chosen;
  const opening = async (path: string) => new Uint8Array(await files.get(path)!.slice(0, 64).arrayBuffer());
  const listing = await listImageFolder({ name, paths: [...files.keys()], opening }, model);
  const names = listing.sampleNames;
  const samples = await rasterSamples(
    { source: name, names, decode: (row) => decodeImage(files.get(names[row])!) },
    { shape: [height, width, channels], onProgress },
  );
  return {
    ...samples,
    ...listing,
    doubts: [...listing.doubts, ...(samples.doubts ?? [])],
    unreadable: await markNoImages(samples.unreadable ?? [], (row) => opening(names[row])),
  };
}
