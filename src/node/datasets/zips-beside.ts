import { dataFilesAmong, mayBeTraining } from '../../data/files/data-beside.js';
import { IMAGE_EXTENSION } from '../../data/files/image-kinds.js';
import type { FileTree } from './file-tree.js';
import { zipMembers } from './zip.js';

/** An archive may have been unpacked at any level, so a file is known by its name and its folder's. */
const endOf = (path: string): string => path.split('/').slice(-2).join('/').normalize();

/** The zip archives in a tree that hold images or data which the tree lacks. Most lie beside what was unpacked from them. */
export async function unopenedZips(tree: FileTree): Promise<string[]> {
  const zips = tree.list().filter((path) => /\.zip$/i.test(path) && mayBeTraining(path));
  if (zips.length === 0) return [];
  const known = new Set(tree.list().flatMap((path) => [endOf(path), endOf(path).replace(/.*\//s, '')]));
  async function holdsMore(zip: string): Promise<boolean> {
    const names = (await zipMembers(await tree.open(zip))).map(({ name }) => name.replace(/^(\.?\/)+/, ''));
    const images = names.filter((name) => IMAGE_EXTENSION.test(name) && mayBeTraining(name));
    return [...images, ...dataFilesAmong(names)].some((name) => !known.has(endOf(name)));
  }
  const found = [];
  for (const zip of zips) if (await holdsMore(zip).catch(() => true)) found.push(zip);
  return found;
}
