import { basename, dirname, posix, resolve } from 'node:path';
import { LITTER } from '../../data/files/class-folders.js';
import { IMAGE_EXTENSION } from '../../data/files/image-kinds.js';
import { labelsFromNumbers, labelsFromText } from '../../data/files/labels.js';
import { SIDECAR } from '../../data/files/list-image-folder.js';
import { folderAsSplitName, type Split, splitOf } from '../../data/files/splits.js';
import { fault, listOf, quote } from '../../support/fault.js';
import { type FileTree, folderTree } from './file-tree.js';
import { loadImages } from './image-files.js';
import type { LoadDatasetOptions, Loaded } from './options.js';

/** A table of image files and their labels. */
export interface FileList {
  /** What messages call it. */
  name: string;
  rows: { file: string; label: string; source?: string; place: string }[];
  /** Where each class has a column: their names, from left to right. */
  classNames?: string[];
  /** Where it has a column of splits: what that says of these rows, and the files of the other rows. */
  splitName?: string;
  otherSplits?: string[];
}

/** The images that a table on the disk lists, from its own folder. */
export async function loadListedFiles(list: FileList, options: LoadDatasetOptions): Promise<Loaded> {
  const folder = dirname(list.name);
  const data = await loadFileList(folderTree(folder), list, options);
  const outer = SIDECAR.test(basename(list.name)) ? folderAsSplitName(basename(resolve(folder))) : undefined;
  return { ...data, files: [list.name, ...data.files], splitName: data.splitName ?? outer };
}

/** The images of a tree that a table lists, in the table's order. */
export async function loadFileList(tree: FileTree, list: FileList, options: LoadDatasetOptions): Promise<Loaded> {
  const { name, rows, classNames, splitName } = list;
  const find = imageFinder(tree, splitOf(basename(name)) ?? options.split ?? 'train');
  const names = rows.map(({ file, place }) => {
    const found = find(file.replaceAll('\\', '/'));
    if (found.length === 1) return found[0];
    throw fault(
      name,
      `names ${quote(file)} in ${place}, ${found.length ? `which could be ${listOf(found)}` : `but there is no such image in or below ${tree.name}`}. Give its path from the table's folder, or drop that line`,
    );
  });
  const context = { ...options, file: name, ownNames: classNames, placeOf: (row: number) => rows[row].place };
  const labels = rows.map(({ label }) => label);
  const labelling = classNames
    ? labelsFromNumbers(
        labels.map((label) => classNames.indexOf(label)),
        context,
      )
    : labelsFromText(labels, context);
  const samples = await loadImages({ source: name, names, open: (row) => tree.open(names[row]) }, options);
  const sources = rows[0]?.source === undefined ? undefined : rows.map(({ source }) => source!);
  return { ...samples, ...labelling, sources, splitName, root: tree.root, files: tree.filesOf(names) };
}

/**
 * Finds the files that a name could mean: the path itself, or else images below the folder whose paths end so, with or
 * without their extension, as Kaggle lists them. Where `train/1.png` has a twin in `test/`, the table's split decides.
 */
function imageFinder(tree: FileTree, split: Split): (name: string) => string[] {
  const loose = (path: string): string => path.normalize('NFC').toLowerCase();
  const bare = (path: string): string => path.replace(IMAGE_EXTENSION, '');
  let byName: Map<string, string[]> | undefined;
  function index(): Map<string, string[]> {
    const images = tree.list().filter((path) => IMAGE_EXTENSION.test(path) && !LITTER.test(posix.dirname(`/${path}`)));
    const splits = new Map([...new Set(images.map(posix.dirname))].map((folder) => [folder, splitOf(folder)]));
    // Validation rows are often listed apart, but kept among the training images.
    const apart = [...splits.values()].includes(split);
    const paths = new Map<string, string[]>();
    for (const path of images) {
      if (apart && (splits.get(posix.dirname(path)) ?? split) !== split) continue;
      const key = loose(bare(posix.basename(path)));
      paths.set(key, [...(paths.get(key) ?? []), path]);
    }
    return paths;
  }
  return (given) => {
    const name = posix.normalize(given);
    // macOS may spell an accent as a letter and a mark.
    const spelt = [name, name.normalize('NFC'), name.normalize('NFD')].find(tree.has);
    if (spelt !== undefined) return [spelt];
    const alike = (byName ??= index()).get(loose(bare(posix.basename(name)))) ?? [];
    const endsSo = (path: string, end: string): boolean =>
      [path, bare(path)].some((form) => `/${form}`.endsWith(`/${end}`));
    const exact = alike.filter((path) => endsSo(path, name));
    return exact.length > 0 ? exact : alike.filter((path) => endsSo(loose(path), loose(name)));
  };
}
