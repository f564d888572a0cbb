import { join, posix, resolve } from 'node:path';
import { LITTER } from '../../data/files/class-folders.js';
import { dataFilesAmong, mayBeTraining, unreadImageFolders } from '../../data/files/data-beside.js';
import { IMAGE_EXTENSION } from '../../data/files/image-kinds.js';
import { passedOver } from '../../data/files/list-image-folder.js';
import { asSplitName, extraDoubts, pickSplit } from '../../data/files/splits.js';
import { fault, listOf } from '../../support/fault.js';
import { fileBytes } from './bytes.js';
import { type FileTree, folderTree } from './file-tree.js';
import { type Format, FORMATS, loadOnlyFile, refusalOf, WHAT_IS_READ } from './formats.js';
import { openingOf } from './image-files.js';
import { loadImageFolder, NO_LABELS } from './image-folder.js';
import type { LoadDatasetOptions, Loaded } from './options.js';
import { unopenedZips } from './zips-beside.js';

const isOf = ({ names }: Format, path: string): boolean => names.test(posix.basename(path));

/** Loads a folder's images if they have labels, and else the data files nearest to its top. */
export async function loadFolder(root: string, options: LoadDatasetOptions): Promise<Loaded> {
  const tree = folderTree(root);
  const paths = tree.list().filter((path) => !LITTER.test(path));
  const all = paths.filter((path) => FORMATS.some((format) => isOf(format, path)));
  // An archive often lies beside what was unpacked from it.
  const unpacked = all.filter((path) => !/\.(zip|jsonl)$/i.test(path));
  const images = await loadImageFolder(tree, options, unpacked.length > 0);
  if (images) return images;
  if (all.length > 0) return loadDataFiles(tree, unpacked.length > 0 ? unpacked : all, options);
  if (paths.some((path) => IMAGE_EXTENSION.test(path))) throw fault(root, NO_LABELS);
  for (const path of paths.filter(tree.has)) {
    const opening = openingOf(await tree.open(path)).toString('latin1');
    const refusal = refusalOf(posix.basename(path), opening || undefined);
    if (refusal) throw fault(join(root, path), refusal);
  }
  throw fault(root, `holds no data${paths.length > 0 ? `, only ${listOf(paths, 5)}` : ''}. Pass ${WHAT_IS_READ}`);
}

async function loadDataFiles(tree: FileTree, files: string[], options: LoadDatasetOptions): Promise<Loaded> {
  const folder = dataFolder(tree.name, files, options);
  const here = files.filter((path) => posix.dirname(path) === folder);
  const format = FORMATS.find((candidate) => here.some((path) => isOf(candidate, path)))!;
  const names = here.filter((path) => isOf(format, path)).map((path) => posix.basename(path));
  const data = await (format.loadSeveral ?? loadOnlyFile)(join(tree.name, folder), names, options);
  const opened = new Set(data.files.map((file) => resolve(file)));
  const read = tree.list().filter((path) => opened.has(resolve(tree.name, path)));
  const unread = passedOver(tree.list(), read);
  const otherKinds = [...dataFilesAmong(unread), ...(await unopenedZips(tree))].filter((path) => !isOf(format, path));
  const more = [...otherKinds, ...unreadImageFolders(unread, read)];
  for (const path of passedOver(files, read)) {
    if (!isOf(format, path) || !mayBeTraining(path) || /submission/i.test(path)) continue;
    // Files that lie together are their loader's to judge.
    const isMore = format.isMore ?? (() => posix.dirname(path) !== folder);
    if (await isMore(await tree.open(path), fileBytes(data.files[0]))) more.push(path);
  }
  return {
    ...data,
    splitName: data.splitName ?? folder.split('/').filter(asSplitName).at(-1),
    passedOver: unread,
    doubts: [...(data.doubts ?? []), ...extraDoubts(more)],
  };
}

function dataFolder(root: string, files: string[], { split }: LoadDatasetOptions): string {
  const folders = [...new Set(files.map((path) => posix.dirname(path)))];
  if (folders.includes('.')) return '.';
  const picked = pickSplit(root, folders, String, split);
  if (picked.length > 1) throw fault(root, `holds data in several folders: ${listOf(picked)}. Pass one of them`);
  return picked[0];
}
