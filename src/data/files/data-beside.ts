// Data of another kind that lies beside what was read. Only the user knows which of the two training read, or if both.
import { ARRAY_FILE, holdsSamples } from './array-names.js';
import { LITTER } from './class-folders.js';
import { IMAGE_EXTENSION } from './image-kinds.js';
import { splitOf } from './splits.js';

const SET_FILE = /\.(npz|parquet|tm|tfrecords?)$|^data_batch_\d+\.bin$/i;

/** Whether a path is neither litter nor named as a test or validation split. */
export function mayBeTraining(path: string): boolean {
  return !LITTER.test(path) && (splitOf(path) ?? 'train') === 'train';
}

/** The files that hold samples, by their names. A lone array is as often a mean or a list of weights, so it must say so. */
export function dataFilesAmong(paths: readonly string[]): string[] {
  return paths.filter((path) => {
    const name = path.replace(/.*\//s, '');
    return (SET_FILE.test(name) || (ARRAY_FILE.test(name) && holdsSamples(name))) && mayBeTraining(path);
  });
}

/** The folders at the top that hold images, and of which no file was read. */
export function unreadImageFolders(paths: readonly string[], read: readonly string[]): string[] {
  const topOf = (path: string): string => path.slice(0, path.indexOf('/') + 1);
  const used = new Set(['', ...read.map(topOf)]);
  const pages = new Set(paths.filter((path) => path.endsWith('.html')));
  // A report and its pictures may be kept in such a folder.
  const isOfReport = (path: string): boolean =>
    ['html', 'report.html'].some((page) => pages.has(path.replace(/trigger-\d+\.png$/, page)));
  const images = paths.filter((path) => IMAGE_EXTENSION.test(path) && !used.has(topOf(path)) && !isOfReport(path));
  const folders = new Set(images.map((path) => path.replace(/[^/]*$/, '')));
  return [...new Set([...folders].filter(mayBeTraining).map(topOf))];
}
