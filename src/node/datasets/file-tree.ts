import { readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { byCodePoint } from '../../data/class-names.js';
import { LITTER } from '../../data/files/class-folders.js';
import { type Bytes, fileBytes, guarded } from './bytes.js';
import { checkImageBytes } from './image-samples.js';
import type { ZipMember } from './zip.js';

/** The files below a folder, on the disk or in a zip archive. Paths are relative, with `/`. */
export interface FileTree {
  /** What messages call it. */
  name: string;
  /** The folder, if it is on the disk. */
  root?: string;
  /** Every path, sorted by code point. An empty folder is listed with a `/` at its end. */
  list(): string[];
  has(path: string): boolean;
  open(path: string): Promise<Bytes>;
  /** The files on the disk that hold these. */
  filesOf(paths: readonly string[]): string[];
  /** The tree below one of its folders. */
  below(folder: string): FileTree;
}

export function folderTree(root: string): FileTree {
  let paths: string[] | undefined;
  return {
    name: root,
    root,
    list: () => (paths ??= listFiles(root)),
    has: (path) => statsOf(resolve(root, path))?.isFile() ?? false,
    open: async (path) => fileBytes(resolve(root, path)),
    filesOf: (wanted) => wanted.map((path) => resolve(root, path)),
    below: (folder) => folderTree(join(root, folder)),
  };
}

export function zipTree(file: string, members: readonly ZipMember[], prefix = ''): FileTree {
  // Of two members of one name, unpacking leaves the last.
  const named = members.map((member) => [member.name.replace(/^(\.?\/)+/, ''), member] as const);
  const inside = named.filter(([name]) => name.startsWith(prefix) && name !== prefix);
  const byPath = new Map(inside.map(([name, member]) => [name.slice(prefix.length), member]));
  return {
    name: prefix ? `${file} (${prefix})` : file,
    list: () => [...byPath.keys()].sort(byCodePoint),
    has: (path) => byPath.has(path),
    async open(path) {
      checkImageBytes(byPath.get(path)!.size);
      return byPath.get(path)!.open();
    },
    filesOf: () => [file],
    below: (folder) => zipTree(file, members, folder === '.' ? prefix : `${prefix}${folder}/`),
  };
}

export const isFolder = (path: string): boolean => statsOf(path)?.isDirectory() ?? false;

/** Links are followed, as torchvision does, but never round a loop. */
function listFiles(root: string): string[] {
  const paths: string[] = [];
  function walk(prefix: string, above: readonly string[]): void {
    const folder = join(root, prefix);
    const real = guarded(folder, () => realpathSync(folder));
    if (above.includes(real)) return;
    const entries = guarded(folder, () => readdirSync(folder, { withFileTypes: true }));
    if (entries.length === 0 && prefix) paths.push(prefix);
    for (const entry of entries) {
      const path = prefix + entry.name;
      if (!entry.isDirectory() && !(entry.isSymbolicLink() && isFolder(join(root, path)))) paths.push(path);
      else
        try {
          walk(`${path}/`, [...above, real]);
        } catch (error) {
          // A system's own folder, such as .Trashes, is closed to training as well.
          if (!LITTER.test(entry.name)) throw error;
        }
    }
  }
  walk('', []);
  return paths.sort(byCodePoint);
}

function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}
