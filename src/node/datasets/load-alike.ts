import { type Reading, readingIn } from '../../data/reading/reading.js';
import { loadDataset, type LoadDatasetOptions, type LoadedDataset } from './load-dataset.js';

/**
 * Opens more images for a model, such as a test set, as its training set was read. How the numbers are stored may differ
 * from file to file, so the scale and the bit depth count only where the images suit them.
 */
export function loadAlike(
  path: string,
  reading: Partial<Reading>,
  options: LoadDatasetOptions,
): Promise<LoadedDataset> {
  const { scale, bitDepth, ...rest } = readingIn(reading);
  const classes = (rest.classOrder ?? 'numeric') === 'numeric' ? options.classes : undefined;
  return loadDataset(path, { ...options, ...rest, classes, likely: { scale, bitDepth } });
}
