import { join } from 'node:path';
import { fileBytes } from './bytes.js';
import { IMAGE_EXTENSION } from './decode-image.js';
import { fault, listOf, quote } from '../../support/fault.js';
import { imageSamples } from './image-samples.js';
import { classOf, labelsFromNames } from './labels.js';
import type { LoadDatasetOptions, LoadedDataset } from './options.js';
import { pickSplit, splitOf } from './splits.js';

/** Images sorted into a folder for each class. Paths are relative to the folder that the user gave. */
export interface ClassFolders {
  images: string[];
  /** Each image's class folder. */
  folders: string[];
  /** Every class folder, also the empty ones. */
  classes: string[];
}

/** Finds the class folders among a folder's paths: at its top, or below a split or a lone wrapping folder. */
export function findClassFolders(
  root: string,
  paths: readonly string[],
  options: LoadDatasetOptions,
  prefix = '',
): ClassFolders {
  const inside = paths.filter((path) => path.startsWith(prefix) && path.includes('/', prefix.length));
  const partsOf = (path: string): string[] => path.slice(prefix.length).split('/');
  const images = inside.filter((path) => IMAGE_EXTENSION.test(path));
  const folders = images.map((path) => partsOf(path)[0]);
  const filled = [...new Set(folders)];
  // A folder with images of its own, or with one of the model's names, is a class, even if that name is "train".
  const flat = new Set(folders.filter((_, row) => partsOf(images[row]).length === 2));
  const levels = filled.filter((folder) => !flat.has(folder) && classOf(folder, options.classes ?? []) < 0);
  const below = levels.some(splitOf)
    ? pickSplit(root, levels.filter(splitOf), String, options.split)
    : filled.length === 1
      ? levels
      : [];
  if (below.length > 1) throw fault(root, `holds ${listOf(below)} for one split. Pass one of those folders`);
  if (below.length === 1) return findClassFolders(root, inside, options, `${prefix}${below[0]}/`);
  const empty = inside.map(partsOf).filter((parts) => parts.length === 2 && parts[1] === '');
  return { images, folders, classes: [...filled, ...empty.map(([folder]) => folder)] };
}

export async function loadImageFolder(
  root: string,
  { images, folders, classes }: ClassFolders,
  options: LoadDatasetOptions,
): Promise<LoadedDataset> {
  const context = {
    ...options,
    file: root,

    placeOf: (row: number) => `row ${row} (${quote(images[row])})`,
  };
  const labelling = labelsFromNames(folders, context, classes);
  const samples = await imageSamples(
    { source: root, names: images, open: (row) => fileBytes(join(root, images[row])) },
    options,
  );
  return { ...samples, ...labelling, root, files: images.map((name) => join(root, name)) };
}
