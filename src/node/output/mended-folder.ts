import { readdirSync, statSync } from 'node:fs';
import { constants, copyFile, mkdir } from 'node:fs/promises';
import { join, posix } from 'node:path';
import type { Cure } from '../../cure/cure-report.js';
import { className, type Dataset } from '../../data/dataset.js';
import { CounterpoisonError } from '../../support/error.js';
import type { TaskOptions } from '../../support/task.js';
import type { LoadedDataset } from '../datasets/load-dataset.js';
import { closeLike } from './permissions.js';
import { placeFinder } from './places.js';

type Images = Dataset & Pick<LoadedDataset, 'root'>;

/** A part of a folder of images. Paths are relative to `source`, which holds the class folders. */
export interface Part {
  source: string;
  /** Each after its parent. */
  folders: string[];
  files: string[];
}

export interface MendedParts {
  kept: Part;
  dropped: Part;
  /** What else the data folder holds, such as notes or another split. A folder's name ends with `/`. */
  others: string[];
}

/** Throws unless the data was read from a folder with a folder of image files for each class. */
export function checkMendable(data: Images): void {
  classPaths(data);
}

/** Parts a folder of images by a report's `mend` list. Every class keeps its folder, so that its number stays. */
export function mendedParts(data: Images, mend: Cure['mend']): MendedParts {
  const { root, above, paths } = classPaths(data);
  const stray = mend.find(({ row }) => paths[row] === undefined);
  if (stray)
    throw new CounterpoisonError(
      `The report mends row ${stray.row}, but ${root} has ${data.length}. Scan this folder again.`,
    );
  const source = join(root, above);
  const listed = new Set(mend.map(({ row }) => row));
  const part = (files: string[], folders: string[] = []): Part => ({
    source,
    files,
    folders: [...new Set([...folders, ...files.flatMap(foldersAbove)])],
  });
  // Keras and torchvision take any folder here for a class, also one with no image.
  const classes = entriesOf(source).flatMap((name) => (/^[^.].*\/$/s.test(name) ? [name.slice(0, -1)] : []));
  const whole = part(paths, classes);
  const known = new Set([...whole.files, ...whole.folders.map((name) => `${name}/`)].map((path) => above + path));
  for (const folder of foldersAbove(`${above}.`)) known.add(`${folder}/`);
  const others = ['', ...known]
    .filter((path) => path === '' || path.endsWith('/'))
    .flatMap((folder) => entriesOf(join(root, folder)).map((name) => folder + name))
    .filter((path) => !known.has(path));
  return {
    kept: { ...whole, files: paths.filter((_, row) => !listed.has(row)) },
    dropped: part(paths.filter((_, row) => listed.has(row))),
    others: others.sort(),
  };
}

/** Copies a part into an empty folder, byte for byte. No copy is more open than its source. */
export async function copyPart(
  { source, folders, files }: Part,
  target: string,
  options: TaskOptions = {},
): Promise<void> {
  const placeOf = placeFinder();
  // The caller closes `target` like `source`, so only a link can lead below a folder that is more closed.
  const home = placeOf(join(source, '_'));
  const copy = async (path: string, make: (from: string, to: string) => Promise<unknown>): Promise<void> => {
    const [from, to] = [join(source, path), join(target, path)];
    await make(from, to).catch((cause: Error) => {
      throw new CounterpoisonError(`Cannot copy ${from} for the mended folder: ${cause.message}`, { cause });
    });
    closeLike(to, placeOf(from), home);
  };
  for (const folder of folders) await copy(folder, (_, to) => mkdir(to));
  for (const [done, file] of files.entries()) {
    await copy(file, (from, to) => copyFile(from, to, constants.COPYFILE_EXCL));
    options.onProgress?.({ stage: 'Copying the images', done, total: files.length });
    options.signal?.throwIfAborted();
  }
}

/** `a` and `a/b` for `a/b/c`. */
function foldersAbove(path: string): string[] {
  const folder = posix.dirname(path);
  return folder === '.' ? [] : [...foldersAbove(folder), folder];
}

function entriesOf(folder: string): string[] {
  const isFolder = (name: string): boolean => {
    try {
      return statSync(join(folder, name)).isDirectory();
    } catch {
      return false;
    }
  };
  return readdirSync(folder, { withFileTypes: true }).map((entry) =>
    !entry.isFile() && isFolder(entry.name) ? `${entry.name}/` : entry.name,
  );
}

/** Each row's path from its class folder down, and the levels above, such as `train/`, that all rows share. */
function classPaths({ root, sampleNames, labels, classNames }: Images): {
  root: string;
  above: string;
  paths: string[];
} {
  const refuse = (problem: string): never => {
    throw new CounterpoisonError(
      `A mended folder can be written only for a folder with a folder of images for each class, and ${problem}. Use poisoned.csv to mend other data.`,
    );
  };
  if (root === undefined || !sampleNames?.length) return refuse('this data is not one');
  let paths = sampleNames.map((name) => name.split('/'));
  if (paths.some((path) => path.some((part) => ['', '.', '..'].includes(part) || part.includes('\\'))))
    refuse(`${root} names files outside itself`);
  if (new Set(sampleNames).size < sampleNames.length) refuse('this data lists a file twice');
  let above = '';
  while (paths.every((path) => path.length > 2 && path[0] === paths[0][0])) {
    above += `${paths[0][0]}/`;
    paths = paths.map((path) => path.slice(1));
  }
  const labelOf = new Map<string, number>();
  paths.forEach((path, row) => {
    if (path.length < 2 || (labelOf.get(path[0]) ?? labels[row]) !== labels[row])
      refuse(`${sampleNames[row]} is not in a folder of ${className(classNames, labels[row])} alone`);
    labelOf.set(path[0], labels[row]);
  });
  return { root, above, paths: paths.map((path) => path.join('/')) };
}
