// The rule for a folder of images, wherever it is kept: every file that training would have read has a row, or is a doubt.
import { fault, listOf, quote } from '../../support/fault.js';
import { byCodePoint, classOf } from '../class-names.js';
import type { UnreadableRow } from '../dataset.js';
import { type ClassFolders, type ClassOptions, findClassFolders, LITTER } from './class-folders.js';
import { dataFilesAmong } from './data-beside.js';
import { beginsAsImage, IMAGE_EXTENSION, isNoImage } from './image-kinds.js';
import { labelsFromNames, type Labelling } from './labels.js';
import { areSplitsOfOneSet, asSplitName, extraDoubts, folderAsSplitName, splitDoubts, splitOf } from './splits.js';

/** A folder on a disk, in an archive or in a browser. */
export interface Folder {
  /** Its name or path. */
  name: string;
  /** Every file below it, relative and with `/`. An empty folder is listed with a `/` at its end. */
  paths: readonly string[];
  /** A file's first 64 bytes, or more. Rejects if the file cannot be opened. */
  opening(path: string): Promise<Uint8Array>;
}

/** The fields of a `Dataset` that a folder's listing settles. */
export interface ImageListing extends Labelling {
  sampleNames: string[];
  passedOver: string[];
  doubts: string[];
}

/** A folder's files by kind, each list sorted by code point. */
export interface Survey {
  source: string;
  paths: string[];
  images: string[];
  /** Files that get no row, though training may have read them. */
  unsure: string[];
}

/** Roboflow's and Hugging Face's tables of labels, which lie among the images. */
export const SIDECAR = /(^|\/)(_classes\.csv|metadata\.(csv|jsonl))$/i;

const MOST_NAMED = 3;
const EXTENSION = /[^/]\.[a-z][^./]*$/i;

/**
 * Gives the images of a folder their rows and labels by their class folders, as `loadDataset` does, and says what it left out.
 *
 * @example const { sampleNames, labels, doubts } = await listImageFolder({ name, paths, opening }, { classes });
 */
export async function listImageFolder(folder: Folder, options: ClassOptions = {}): Promise<ImageListing> {
  const survey = await surveyFolder(folder);
  const found = findClassFolders(folder.name, survey, options);
  if (survey.images.length === 0)
    throw fault(folder.name, 'holds no images. Choose the folder that has a folder of images for each class');
  if (!areSorted(found, options))
    throw fault(folder.name, 'holds images, but no labels. Put the images in a folder for each class');
  const { splitName = folderAsSplitName(folder.name), ...listing } = listRows(survey, found, options);
  const doubts = [...splitDoubts(splitName), ...listing.doubts, ...extraDoubts(dataFilesAmong(survey.paths))];
  const tables = survey.paths.filter((path) => SIDECAR.test(path) && !LITTER.test(path));
  if (tables.length > 0)
    doubts.push(
      `The labels were taken from the folders' names, and ${listOf(tables, MOST_NAMED)} may give others. Scan on the command line, which reads such tables.`,
    );
  return { ...listing, doubts };
}

/** Marks the unreadable rows whose files are no images at all, and so raise no doubt. */
export async function markNoImages(
  unreadable: readonly UnreadableRow[],
  opening: (row: number) => Promise<Uint8Array>,
): Promise<UnreadableRow[]> {
  const marked = [];
  for (const entry of unreadable)
    marked.push((await opening(entry.row).then(isNoImage, () => false)) ? { ...entry, noImage: true } : entry);
  return marked;
}

/**
 * Finds the images: by their names, as Keras and torchvision do, and where a name has no extension, by the first bytes.
 * Of an image under another extension, such as `1.png.bak`, only the user knows whether training read it.
 */
export async function surveyFolder(folder: Folder): Promise<Survey> {
  const paths = [...folder.paths].sort(byCodePoint);
  const [images, unsure]: string[][] = [[], []];
  for (const path of paths) {
    // macOS keeps a file's attributes in a twin whose name begins so.
    const isTwin = /(^|\/)\._[^/]*$/.test(path);
    if (!isTwin && IMAGE_EXTENSION.test(path)) {
      images.push(path);
      continue;
    }
    if (path.endsWith('/') || /(^|\/)(\.git|__MACOSX)\//.test(path)) continue;
    // What cannot be opened may be a link to a folder of images that is not there.
    const isImage = await folder.opening(path).then(beginsAsImage, () => undefined);
    if (isImage && !isTwin && !EXTENSION.test(path)) images.push(path);
    else if (isImage ?? !LITTER.test(path)) unsure.push(path);
  }
  return { source: folder.name, paths, images, unsure };
}

/** Whether the images are sorted by class. Kaggle keeps unsorted ones in `train` and `test`. */
export function areSorted({ filled }: ClassFolders, options: ClassOptions): boolean {
  const named = namedAsSplits(filled, options);
  const paired = named.some((folder, i) => named.slice(0, i).some((other) => areSplitsOfOneSet(folder, other)));
  return filled.length - named.length > (paired ? 1 : 0) || (!paired && named.length > 1);
}

/** Those of some folders that are named as splits, and not as the model's classes. */
export function namedAsSplits(folders: readonly string[], { classes = [] }: ClassOptions): string[] {
  return folders.filter((folder) => splitOf(folder) && classOf(folder, classes) < 0);
}

/** The class folder that an image lies in, if any. */
export function classFolderOf({ prefix, filled }: ClassFolders): (path: string) => string | undefined {
  const classes = new Set(filled);
  return (path) => {
    const [folder, next] = path.slice(prefix.length).split('/');
    return path.startsWith(prefix) && next !== undefined && classes.has(folder) ? folder : undefined;
  };
}

/** The rows of the class folders, in the order of their paths. */
export function listRows(
  survey: Survey,
  found: ClassFolders,
  options: ClassOptions,
): ImageListing & { splitName?: string } {
  const folderOf = classFolderOf(found);
  const sampleNames = survey.images.filter((path) => folderOf(path) !== undefined);
  const placeOf = (row: number): string => `row ${row} (${quote(sampleNames[row])})`;
  const context = { ...options, file: survey.source, placeOf };
  // No loader reads a picture that lies beside the class folders, or above them.
  const isLoose = (path: string): boolean => found.prefix.startsWith(path.replace(/[^/]*$/, ''));
  const isAside = (path: string): boolean => isLoose(path) || found.otherSplits.some((split) => path.startsWith(split));
  return {
    sampleNames,
    ...labelsFromNames(sampleNames.map(folderOf) as string[], context, found.all),
    passedOver: passedOver(survey.paths, sampleNames),
    doubts: unreadDoubts(survey, sampleNames, isAside),
    splitName: found.prefix.split('/').filter(asSplitName).at(-1),
  };
}

/** The files that were not read, the likeliest to matter first. */
export function passedOver(paths: readonly string[], read: readonly string[]): string[] {
  const used = new Set(read);
  const left = paths.filter((path) => !used.has(path) && !path.endsWith('/'));
  const rankOf = (path: string): number => (LITTER.test(path) ? 2 : (splitOf(path) ?? 'train') === 'train' ? 0 : 1);
  const ranks = left.map(rankOf);
  return [0, 1, 2].flatMap((rank) => left.filter((_, i) => ranks[i] === rank));
}

/** A doubt that names the images without a row, but for those that `isAside` knows to be no training data. */
export function unreadDoubts(
  { images, unsure }: Survey,
  rows: readonly string[],
  isAside: (path: string) => boolean,
): string[] {
  const used = new Set(rows);
  const unread = [...images, ...unsure].filter((path) => !used.has(path) && !isAside(path));
  if (unread.length === 0) return [];
  // One file of each folder comes first, so that the folders are named.
  const firsts = new Map(unread.map((path) => [path.replace(/[^/]*$/, ''), path] as const).reverse());
  const named = [...new Set([...[...firsts.values()].sort(byCodePoint), ...unread])];
  const [files, them] = unread.length === 1 ? ['1 file was', 'it'] : [`${unread.length} files were`, 'them'];
  return [
    `${files} not scanned, though training may have read ${them}: ${listOf(named, MOST_NAMED)}. If it did, put ${them} among the training images; if not, move ${them} away, or pass the training folder alone.`,
  ];
}
