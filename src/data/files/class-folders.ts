// Tells a folder's class folders from its splits and wrappers, by paths alone. Paths are relative, with `/`, and an
// empty folder is one that ends in `/`.
import { fault, listOf } from '../../support/fault.js';
import { classOf } from '../class-names.js';
import type { ModelClasses } from './labels.js';
import { areSplitsOfOneSet, pickSplit, type Split, splitOf } from './splits.js';

export interface ClassOptions extends ModelClasses {
  /** Which split to take where there are several. Default `train`. */
  split?: Split | undefined;
}

export interface ClassFolders {
  /** The path of the folder that holds the class folders: empty, or ending in `/`. */
  prefix: string;
  /** The class folders that hold images. */
  filled: string[];
  /** Every class folder, also those with no image. */
  all: string[];
  /** The paths of the splits that were not taken. */
  otherSplits: string[];
}

/** What systems and tools leave in a folder: `.DS_Store`, `.ipynb_checkpoints`, thumbnails. */
export const LITTER = /(^|\/)(\.|(__MACOSX|__pycache__|@eaDir)(\/|$))/;

/** Where the images of a folder lie. */
interface Content {
  /** How many lie in the folder itself, and how many deeper. */
  direct: number;
  deeper: number;
  subfolders: Set<string>;
}

/** Finds the class folders: at the top, or below a split or a lone wrapping folder. */
export function findClassFolders(
  source: string,
  { paths, images }: Record<'paths' | 'images', readonly string[]>,
  options: ClassOptions,
  prefix = '',
): ClassFolders {
  const isNamed = (folder: string): boolean => classOf(folder, options.classes ?? []) >= 0;
  const everything = contentsOf(images, prefix);
  const contents = new Map([...everything].filter(([folder]) => !LITTER.test(folder) || isNamed(folder)));
  const filled = [...contents.keys()];
  const levels = filled.filter((folder) => !isNamed(folder) && holdsFolders(contents.get(folder)!));
  const splits = areSplits(levels.filter(splitOf), contents, options) ? levels.filter(splitOf) : [];
  const below =
    splits.length > 0 ? pickSplit(source, splits, String, options.split) : filled.length === 1 ? levels : [];
  if (below.length > 1) throw fault(source, `holds ${listOf(below)} for one split. Pass one of those folders`);
  if (below.length === 0) {
    const all = classesAmong(paths, prefix, filled, options);
    return { prefix, filled: all.filter((folder) => everything.has(folder)), all, otherSplits: [] };
  }
  const [taken] = below;
  const found = findClassFolders(source, { paths, images }, options, `${prefix}${taken}/`);
  const otherSplits = filled.filter((folder) => isOtherSplit(folder, taken, contents));
  return { ...found, otherSplits: [...otherSplits.map((folder) => `${prefix}${folder}/`), ...found.otherSplits] };
}

function contentsOf(images: readonly string[], prefix: string): Map<string, Content> {
  const contents = new Map<string, Content>();
  for (const path of images) {
    const [folder, next, deeper] = path.slice(prefix.length).split('/');
    if (!path.startsWith(prefix) || next === undefined) continue;
    if (!contents.has(folder)) contents.set(folder, { direct: 0, deeper: 0, subfolders: new Set() });
    const content = contents.get(folder)!;
    if (deeper === undefined) content.direct++;
    else if (!LITTER.test(next)) {
      content.deeper++;
      content.subfolders.add(next);
    }
  }
  return contents;
}

/** Whether a folder could hold classes. It may have a cover picture beside them. */
function holdsFolders({ direct, deeper, subfolders }: Content): boolean {
  return deeper > direct && (direct === 0 || subfolders.size > 1);
}

/**
 * Whether folders that are named as splits, and hold folders, are splits: `train/steam` may as well be part of a class.
 * Either mistake is safe. Taken for classes, every image is scanned; taken for splits, the folders beside them are doubts.
 */
function areSplits(named: string[], contents: Map<string, Content>, options: ClassOptions): boolean {
  const { classes = [], classCount = options.classes?.length } = options;
  const main = named.find((folder) => splitOf(folder) === 'train') ?? named[0];
  if (main === undefined) return false;
  const { direct, subfolders } = contents.get(main)!;
  const others = [...contents.keys()].filter((folder) => folder !== main);
  // The training images are unsorted, and a table has their labels.
  if (!options.split && splitOf(main) !== 'train' && others.some((folder) => splitOf(folder) === 'train')) return false;
  if (others.some((folder) => areSplitsOfOneSet(folder, main))) return true;
  if ([...subfolders].some((folder) => classOf(folder, classes) >= 0)) return true;
  if ((classCount === subfolders.size) !== (classCount === contents.size)) return classCount === subfolders.size;
  if (others.some((folder) => subfolders.has(folder) || shareSubfolders(folder, main, contents))) return true;
  return others.length < 2 && direct === 0;
}

function isOtherSplit(folder: string, taken: string, contents: Map<string, Content>): boolean {
  if (!splitOf(folder) || splitOf(folder) === splitOf(taken)) return false;
  return areSplitsOfOneSet(folder, taken) || shareSubfolders(folder, taken, contents);
}

function shareSubfolders(first: string, second: string, contents: Map<string, Content>): boolean {
  return [...contents.get(first)!.subfolders].some((name) => contents.get(second)!.subfolders.has(name));
}

/**
 * The folders that are classes: those with images, and the empty ones. Keras also counts a folder of other files, and
 * torchvision a hidden one too, so these are classes where that gives as many as the model has.
 */
function classesAmong(
  paths: readonly string[],
  prefix: string,
  filled: string[],
  { classes, classCount }: ModelClasses,
): string[] {
  const [folders, occupied] = [new Set<string>(), new Set<string>()];
  for (const path of paths) {
    const [folder, next] = path.slice(prefix.length).split('/');
    if (!path.startsWith(prefix) || next === undefined) continue;
    folders.add(folder);
    if (LITTER.test(folder) || (next !== '' && !LITTER.test(next))) occupied.add(folder);
  }
  const all = [...folders];
  const plain = all.filter((folder) => !occupied.has(folder) || filled.includes(folder));
  const choices = classes ? [] : [plain, all.filter((folder) => folder[0] !== '.'), all];
  return choices.find(({ length }) => length === classCount) ?? plain;
}
