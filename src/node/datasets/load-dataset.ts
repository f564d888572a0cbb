import { basename, resolve } from 'node:path';
import { isPattern, pathPattern, sourcesByPattern } from '../../data/files/path-pattern.js';
import { folderAsSplitName, splitDoubts } from '../../data/files/splits.js';
import { checkReading } from '../../data/reading/reading.js';
import { checkPixels, readAs } from '../../data/reading/reread.js';
import { sourceName } from '../../data/sources.js';
import { CounterpoisonError } from '../../support/error.js';
import { fault, quote } from '../../support/fault.js';
import { isFolder } from './file-tree.js';
import { loadFile } from './formats.js';
import { loadFolder } from './load-folder.js';
import { loadSeveral } from './load-several.js';
import type { DataPaths, LoadDatasetOptions, Loaded, LoadedDataset } from './options.js';

export type { DataPaths, LoadDatasetOptions, LoadedDataset };

/**
 * Opens labelled data: a folder or a zip of images, NumPy or IDX arrays, CIFAR's binary files, a table of pixels or of
 * file names, Hugging Face Parquet, or a Teachable Machine project. Images come channels last and from 0 to 255. Samples
 * are read on demand, so the files must stay as they are while the data is in use. docs/inputs.md has the rules.
 * Several paths are joined in their order, each as a source.
 *
 * @example await loadDataset('photos/train', { shape: provider.inputShape, classes: provider.classNames })
 */
export async function loadDataset(path: DataPaths, options: LoadDatasetOptions = {}): Promise<LoadedDataset> {
  checkArguments(path, options);
  options.signal?.throwIfAborted();
  const named = checkReading(options, 'loadDataset');
  const [height, width, ...channels] = options.shape ?? [];
  const shape = named.transpose && width ? [width, height, ...channels] : options.shape;
  const [paths, sized] = [[path].flat(), { ...options, shape }];
  const { splitName, ...found } = await (paths.length === 1
    ? loadStored(paths[0], sized)
    : loadSeveral(paths, sized, loadStored));
  const stored = { ...found, doubts: [...splitDoubts(splitName), ...(found.doubts ?? [])] };
  const data = readAs(stored, named, options.classes ? ['classOrder'] : []);
  if (!options.likely) checkPixels(data);
  return data;
}

/** One file or folder, with its images and classes as they are stored. */
async function loadStored(path: string, options: LoadDatasetOptions): Promise<Loaded> {
  const outer = isFolder(path) ? folderAsSplitName(basename(resolve(path))) : undefined;
  const { splitName = outer, ...found } = await (isFolder(path) ? loadFolder : loadFile)(path, options);
  const files = [...new Set(found.files.map((file) => resolve(file)))];
  const stored = { ...found, files, splitName };
  const { source } = options;
  if (source === undefined) return stored;
  const names = isPattern(source) ? found.sampleNames : undefined;
  const sources = found.sources ?? (names && sourcesByPattern(pathPattern(source), names, path));
  if (sources) return { ...stored, source, sources: sources.map(sourceName) };
  throw fault(
    path,
    isPattern(source)
      ? `has no paths for ${quote(source)} to fit. Give the name of a column of sources (--source)`
      : `has no table with a column ${quote(source)}. For folders, give a pattern such as {source}/{class} (--source)`,
  );
}

function checkArguments(
  path: DataPaths,
  { shape, classes, source, classOrder = 'numeric', split = 'train' }: LoadDatasetOptions,
): void {
  const need = (holds: boolean, what: string, got: unknown): void => {
    if (!holds) throw new CounterpoisonError(`loadDataset needs ${what}, got ${JSON.stringify(got)}.`);
  };
  const isList = (list: unknown, test: (item: never) => boolean): boolean =>
    list === undefined || (Array.isArray(list) && list.length > 0 && (list as never[]).every(test));
  const isText = (text: unknown): boolean => typeof text === 'string' && text !== '';
  need(isList([path].flat(), isText), 'the path of a file or a folder', path);
  need(source === undefined || isText(source), "source as a column's name or a pattern of paths", source);
  need(
    isList(shape, (side) => Number.isInteger(side) && side > 0),
    'the shape of one sample, such as [28, 28, 1]',
    shape,
  );
  need(
    isList(classes, (name) => typeof name === 'string'),
    'classes as a list of names',
    classes,
  );
  need(!classes || classOrder === 'numeric', "no class order where the model's class names give it", classOrder);
  need(['train', 'validation', 'test'].includes(split), "a split of 'train', 'validation' or 'test'", split);
}
