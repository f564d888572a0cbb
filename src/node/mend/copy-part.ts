import { constants, copyFile, mkdir } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { CounterpoisonError } from '../../support/error.js';
import type { TaskOptions } from '../../support/task.js';
import { closeLike } from '../output/permissions.js';
import { placeFinder } from '../output/places.js';

/** A part of a folder of images. Paths are relative to `source`. */
export interface Part {
  source: string;
  /** Each after its parent. */
  folders: string[];
  files: string[];
  /** The new paths of those that get one. */
  moved?: Map<string, string>;
  /** Where several are copied side by side: the folder for this one. */
  below?: string;
}

/** Some files, with the folders that lead to them. */
export function partOf(source: string, files: string[], folders: string[] = []): Part {
  return { source, files: [...new Set(files)], folders: [...new Set([...folders, ...files.flatMap(foldersAbove)])] };
}

/** Copies a part into an empty folder, byte for byte. No copy is more open than its source. */
export async function copyPart(
  { source, folders, files, moved }: Part,
  target: string,
  options: TaskOptions = {},
): Promise<void> {
  const placeOf = placeFinder();
  // The caller closes `target` like `source`, so only a link can lead below a folder that is more closed.
  const home = placeOf(join(source, '_'));
  const copy = async (path: string, make: (from: string, to: string) => Promise<unknown>): Promise<void> => {
    const [from, to] = [join(source, path), join(target, moved?.get(path) ?? path)];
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

/** A function that gives a file its path in another folder, with a number if that path is taken. */
export function freePaths(paths: readonly string[]): (folder: string, file: string) => string {
  // A disk may not tell capitals from small letters.
  const taken = new Set(paths.map((path) => path.toLowerCase()));
  return (folder, file) => {
    const { name, ext } = posix.parse(file);
    let path = `${folder}/${name}${ext}`;
    for (let count = 2; taken.has(path.toLowerCase()); count++) path = `${folder}/${name}-${count}${ext}`;
    taken.add(path.toLowerCase());
    return path;
  };
}

/** `a` and `a/b` for `a/b/c`. */
export function foldersAbove(path: string): string[] {
  const folder = posix.dirname(path);
  return folder === '.' ? [] : [...foldersAbove(folder), folder];
}

/** Whether a relative path stays below the folder that it starts from. */
export function staysBelow(path: string): boolean {
  return path.split('/').every((part) => !['', '.', '..'].includes(part) && !part.includes('\\'));
}
