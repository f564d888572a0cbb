import { join, posix } from 'node:path';
import { ARRAY_FILE, loadArrayFiles } from './array-files.js';
import { CIFAR_FILE, loadCifarFolder } from './cifar.js';
import { CSV_FILE } from './csv.js';
import { IMAGE_EXTENSION } from './decode-image.js';
import { fault, listOf } from '../../support/fault.js';
import { findClassFolders, loadImageFolder } from './image-folder.js';
import { classOf } from './labels.js';
import { listFiles } from './list-files.js';
import { FORMATS, loadFile, refusalOf } from './load-file.js';
import type { LoadDatasetOptions, LoadedDataset } from './options.js';
import { loadParquet } from './parquet.js';
import { pickSplit, splitOf } from './splits.js';

type Loader = (folder: string, names: string[], options: LoadDatasetOptions) => Promise<LoadedDataset>;

/** The kinds of data file that a folder may hold, the surest first. */
const KINDS: [RegExp, Loader][] = [
  [CIFAR_FILE, loadCifarFolder],
  [/\.(npz|tm)$/i, loadOnlyFile],
  [/\.parquet$/i, loadShards],
  [ARRAY_FILE, loadArrayFiles],
  [CSV_FILE, loadOnlyFile],
];

/** Loads a folder's class folders if it has them, and else the data files nearest to its top. */
export async function loadFolder(root: string, options: LoadDatasetOptions): Promise<LoadedDataset> {
  const paths = listFiles(root);
  const found = findClassFolders(root, paths, options);
  // Kaggle keeps unsorted images in train/ and test/, and their labels in a table.
  const unsorted = (folder: string): boolean =>
    splitOf(folder) !== undefined && classOf(folder, options.classes ?? []) < 0;
  const filled = [...new Set(found.folders)];
  const sorted = filled.filter((folder) => !unsorted(folder)).length > (filled.filter(unsorted).length > 1 ? 1 : 0);
  if (filled.length > 1 && !filled.some(unsorted)) return loadImageFolder(root, found, options);

  const files = paths.filter((path) => KINDS.some(([kind]) => kind.test(posix.basename(path))));
  if (files.length > 0) {
    const folder = dataFolder(root, files, options);
    const names = files.filter((path) => posix.dirname(path) === folder).map((path) => posix.basename(path));
    const [kind, load] = KINDS.find(([kind]) => names.some((name) => kind.test(name)))!;
    return load(
      join(root, folder),
      names.filter((name) => kind.test(name)),
      options,
    );
  }
  if (sorted) return loadImageFolder(root, found, options);
  if (paths.some((path) => IMAGE_EXTENSION.test(path)))
    throw fault(
      root,
      'holds images, but no labels. Put the images in a folder for each class, or list them with their labels in a CSV file',
    );
  const refused = paths.find((path) => refusalOf(posix.basename(path)));
  if (refused) throw fault(join(root, refused), refusalOf(posix.basename(refused))!);
  throw fault(root, `holds no data${paths.length > 0 ? `, only ${listOf(paths, 5)}` : ''}. Pass ${FORMATS}`);
}

function dataFolder(root: string, files: string[], { split }: LoadDatasetOptions): string {
  const folders = [...new Set(files.map((path) => posix.dirname(path)))];
  if (folders.includes('.')) return '.';
  const picked = pickSplit(root, folders, String, split);
  if (picked.length > 1) throw fault(root, `holds data in several folders: ${listOf(picked)}. Pass one of them`);
  return picked[0];
}

function loadOnlyFile(folder: string, names: string[], options: LoadDatasetOptions): Promise<LoadedDataset> {
  // Kaggle's sample submission looks like a table of labels, and holds made-up ones.
  const picked = pickSplit(
    folder,
    names.filter((name) => !/submission/i.test(name)),
    String,
    options.split,
  );
  if (picked.length !== 1)
    throw fault(folder, `holds ${listOf(names)}, and it is not clear which is the data. Pass that file`);
  return loadFile(join(folder, picked[0]), options);
}

/** Shards are named as `train-00001-of-00004.parquet`, or only numbered. */
function loadShards(folder: string, names: string[], options: LoadDatasetOptions): Promise<LoadedDataset> {
  const shards = pickSplit(folder, names, String, options.split).sort(
    new Intl.Collator('en', { numeric: true }).compare,
  );
  const sets = new Set(shards.map((name) => name.replace(/\d+-of-.*|\d+/g, '')));
  if (sets.size > 1) throw fault(folder, `holds ${listOf(shards)}, which are not the shards of one set. Pass one file`);
  const count = Number(/-of-(\d+)/.exec(shards[0])?.[1] ?? shards.length);
  if (count !== shards.length)
    throw fault(folder, `holds ${shards.length} of ${count} shards. Download them all, or pass one file`);
  return loadParquet(
    shards.length === 1 ? join(folder, shards[0]) : folder,
    shards.map((name) => join(folder, name)),
    options,
  );
}
