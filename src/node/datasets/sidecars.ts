// Tables of labels that lie among their images: Roboflow's _classes.csv, and Hugging Face's metadata.csv and metadata.jsonl.
import { posix } from 'node:path';
import { classOf } from '../../data/class-names.js';
import { type ClassFolders, LITTER } from '../../data/files/class-folders.js';
import { classFolderOf, passedOver, SIDECAR, type Survey, unreadDoubts } from '../../data/files/list-image-folder.js';
import { asSplitName, folderAsSplitName, pickSplit, splitOf } from '../../data/files/splits.js';
import { CSV_FILE, listInCsv } from './csv.js';
import { type FileList, loadFileList } from './file-list.js';
import type { FileTree } from './file-tree.js';
import { JSONL_FILE, listInJsonl } from './jsonl.js';
import type { LoadDatasetOptions, Loaded } from './options.js';

/** The images that the wanted split's tables list. Nothing if there are none, or if the class folders say the same. */
export async function loadBySidecars(
  tree: FileTree,
  survey: Survey,
  classFolders: ClassFolders | undefined,
  options: LoadDatasetOptions,
): Promise<Loaded | undefined> {
  const all = survey.paths.filter(
    (path) =>
      SIDECAR.test(path) && !LITTER.test(path) && !classFolders?.otherSplits.some((split) => path.startsWith(split)),
  );
  if (all.length === 0 || survey.images.length === 0) return undefined;
  // Beside Kaggle's train.csv, metadata.csv describes the images of every split.
  const isTableOfSplit = (path: string): boolean => CSV_FILE.test(path) && Boolean(splitOf(posix.basename(path)));
  if (!classFolders && survey.paths.some(isTableOfSplit)) return undefined;
  const tables = classFolders ? all : pickSplit(tree.name, all, posix.dirname, options.split);
  const folder = tables.length === 1 ? posix.dirname(tables[0]) : '.';
  const list = await readTables(tree, tables, options);
  if (!list || (classFolders && !overrules(list, folder, classFolders, options))) return undefined;

  const data = await loadFileList(tree.below(folder), list, options);
  const rows = data.sampleNames!.map((name) => posix.join(folder, name));
  const splitName = data.splitName ?? tables[0].split('/').slice(0, -1).filter(asSplitName).at(-1);
  const taken = splitOf(splitName ?? 'train');
  const others = new Set(list.otherSplits?.map((file) => posix.join(folder, file)));
  const isOtherSplit = (name: string): boolean => Boolean(folderAsSplitName(name)) && splitOf(name) !== taken;
  const isAside = (path: string): boolean =>
    others.has(path) || (folder !== '.' && !path.includes('/')) || path.split('/').slice(0, -1).some(isOtherSplit);
  return {
    ...data,
    splitName,
    files: [...tree.filesOf(tables), ...data.files],
    passedOver: passedOver(survey.paths, [...tables, ...rows]),
    doubts: [...unreadDoubts(survey, rows, isAside), ...(data.doubts ?? [])],
  };
}

/** The tables as one, with paths from the top if there are several. Nothing if one has no labels: such a file often holds only captions. */
async function readTables(
  tree: FileTree,
  tables: string[],
  options: LoadDatasetOptions,
): Promise<FileList | undefined> {
  const lists: FileList[] = [];
  for (const path of tables) {
    const list = await (JSONL_FILE.test(path) ? listInJsonl : listInCsv)(await tree.open(path), options);
    if (!list) return undefined;
    lists.push(list);
  }
  if (lists.length === 1) return lists[0];
  const from = (i: number, file: string): string => posix.join(posix.dirname(tables[i]), file);
  const columns = [...new Set(lists.flatMap(({ classNames = [] }) => classNames))];
  return {
    name: tree.name,
    rows: lists.flatMap(({ rows }, i) =>
      rows.map((row) => ({ ...row, file: from(i, row.file), place: `${row.place} of ${tables[i]}` })),
    ),
    classNames: columns.length > 0 ? columns : undefined,
    otherSplits: lists.flatMap(({ otherSplits = [] }, i) => otherSplits.map((file) => from(i, file))),
  };
}

/** Whether the table's labels are the classes, and the folders only shards: by the model, or else if they differ. */
function overrules(
  { rows }: FileList,
  folder: string,
  found: ClassFolders,
  { classes, classCount }: LoadDatasetOptions,
): boolean {
  const folderOf = classFolderOf(found);
  const pairs = rows
    .map(({ file, label }) => [folderOf(posix.join(folder, file)), label])
    .filter((pair): pair is string[] => pair[0] !== undefined);
  if (pairs.length === 0) return false;
  const [folders, labels] = [0, 1].map((side) => [...new Set(pairs.map((pair) => pair[side]))]);
  const fits = (names: string[]): boolean =>
    classes ? names.every((name) => classOf(name, classes) >= 0) : names.length === classCount;
  if (fits(folders) !== fits(labels)) return fits(labels);
  const { size } = new Set(pairs.map((pair) => pair.join('/')));
  return size > folders.length || size > labels.length;
}
