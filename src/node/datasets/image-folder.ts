import { type ClassFolders, findClassFolders } from '../../data/files/class-folders.js';
import { dataFilesAmong } from '../../data/files/data-beside.js';
import {
  areSorted,
  type ImageListing,
  listRows,
  namedAsSplits,
  surveyFolder,
} from '../../data/files/list-image-folder.js';
import { isPattern, listByPattern, pathPattern } from '../../data/files/path-pattern.js';
import { extraDoubts } from '../../data/files/splits.js';
import type { FileTree } from './file-tree.js';
import { loadImages, openingOf } from './image-files.js';
import type { LoadDatasetOptions, Loaded } from './options.js';
import { loadBySidecars } from './sidecars.js';
import { sourcesBeside } from './sources-beside.js';
import { unopenedZips } from './zips-beside.js';

export const NO_LABELS =
  'holds images, but no labels. Put the images in a folder for each class, or list them with their labels in a CSV file. If a class is named train or test, give the names (--classes)';

/**
 * Loads the images of a folder or an archive, by the tables of labels among them or by their class folders. Gives
 * nothing if they have neither, or if the folders may be unsorted splits and `hasDataFiles`.
 */
export async function loadImageFolder(
  tree: FileTree,
  options: LoadDatasetOptions,
  hasDataFiles = false,
): Promise<Loaded | undefined> {
  const data = await loadLabelledImages(tree, options, hasDataFiles);
  if (!data) return undefined;
  const more = [...dataFilesAmong(tree.list()), ...(await unopenedZips(tree))];
  return { ...data, doubts: [...(data.doubts ?? []), ...extraDoubts(more)] };
}

async function loadLabelledImages(
  tree: FileTree,
  options: LoadDatasetOptions,
  hasDataFiles: boolean,
): Promise<Loaded | undefined> {
  const opening = async (path: string): Promise<Uint8Array> => openingOf(await tree.open(path));
  const survey = await surveyFolder({ name: tree.name, paths: tree.list(), opening });
  const pattern = isPattern(options.source) ? pathPattern(options.source) : undefined;
  if (pattern && pattern.classLevel >= 0) return loadListing(tree, listByPattern(survey, pattern, options), options);
  const found = findClassFolders(tree.name, survey, options);
  const sure = areSurelyClasses(found, options);
  const listed = await loadBySidecars(tree, survey, sure ? found : undefined, options);
  if (listed || !(sure || (!hasDataFiles && areSorted(found, options)))) return listed;
  const listing = listRows(survey, found, options);
  return {
    ...(await loadListing(tree, listing, options)),
    sources: await sourcesBeside(tree, listing.sampleNames, options),
  };
}

async function loadListing(tree: FileTree, listing: ImageListing, options: LoadDatasetOptions): Promise<Loaded> {
  const names = listing.sampleNames;
  const samples = await loadImages({ source: tree.name, names, open: (row) => tree.open(names[row]) }, options);
  const doubts = [...listing.doubts, ...(samples.doubts ?? [])];
  return { ...samples, ...listing, doubts, root: tree.root, files: tree.filesOf(names) };
}

/** Two classes at least, and at most one more that is named as a split. */
function areSurelyClasses({ filled }: ClassFolders, options: LoadDatasetOptions): boolean {
  const { length } = namedAsSplits(filled, options);
  return length < 2 && filled.length - length > 1;
}
