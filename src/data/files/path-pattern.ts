// A pattern such as {week}/{source}/{class} names the levels of a tree from its top. Deeper levels may follow.
import { CounterpoisonError } from '../../support/error.js';
import { fault, quote } from '../../support/fault.js';
import { sourceName } from '../sources.js';
import { LITTER } from './class-folders.js';
import { labelsFromNames, type ModelClasses } from './labels.js';
import { type ImageListing, passedOver, type Survey, unreadDoubts } from './list-image-folder.js';
import { folderAsSplitName, splitOf } from './splits.js';

export interface PathPattern {
  text: string;
  levels: string[];
  /** The level whose folders are the classes, from 0, or −1. */
  classLevel: number;
  /** A path's source and class. Nothing if it does not fit. */
  match(path: string): { source: string; class?: string } | undefined;
}

/** Whether what `source` was given is a pattern, and no column's name. */
export const isPattern = (source: string | undefined): source is string => source !== undefined && /[{}]/.test(source);

/** The name of the column of sources, if that is what `source` was given. */
export const sourceColumnName = ({ source }: { source?: string | undefined }): string | undefined =>
  isPattern(source) ? undefined : source;

export function pathPattern(text: string): PathPattern {
  const levels = text.split(/[/\\]/).filter((level) => level !== '' && level !== '.');
  const pieces = levels.map((level) => level.split(/(\{[^{}]*\})/));
  const count = (field: string): number => pieces.flat().filter((piece) => piece === field).length;
  const classLevel = levels.indexOf('{class}');
  const isBroken = pieces.some((level) => level.some((piece, i) => i % 2 === 0 && /[{}]/.test(piece)));
  if (isBroken || count('{source}') !== 1 || count('{class}') !== Number(classLevel >= 0))
    throw new CounterpoisonError(
      `The pattern ${quote(text)} (--source) needs {source} once, and {class} at most once, as a whole folder. An example is {week}/{source}/{class}.`,
    );
  const expressionOf = (piece: string, i: number): string => {
    if (i % 2 === 0) return piece.replace(/[$()*+.?[\\\]^|]/g, '\\$&');
    return { '{source}': '(?<source>[^/]+?)', '{class}': '(?<class>[^/]+)(?=/)' }[piece] ?? '[^/]+?';
  };
  const expression = new RegExp(`^${pieces.map((level) => level.map(expressionOf).join('')).join('/')}(/|$)`);
  // A last level that is all one field is a folder, or else a stray file would pass for a source.
  const isFolder = /^\{[^{}]*\}$/.test(levels.at(-1)!);
  return {
    text,
    levels,
    classLevel,
    match(path) {
      const found = expression.exec(path);
      if (!found || (isFolder && !found[0].endsWith('/'))) return undefined;
      return { source: sourceName(found.groups!.source), class: found.groups!.class };
    },
  };
}

/** The source of each of some rows' paths. */
export function sourcesByPattern(pattern: PathPattern, names: readonly string[], file: string): string[] {
  return names.map((name) => {
    const found = pattern.match(name);
    if (found) return found.source;
    throw fault(file, `has ${quote(name)}, which does not fit ${quote(pattern.text)}. Name each level from the top`);
  });
}

/** The rows of a tree whose pattern names the classes. An image that does not fit is a doubt, unless it is of another split. */
export function listByPattern(
  survey: Survey,
  pattern: PathPattern,
  options: ModelClasses,
): ImageListing & { sources: string[]; splitName?: string } {
  const classOf = (path: string): string | undefined => {
    const name = pattern.match(path)?.class;
    return name === undefined || LITTER.test(name) ? undefined : name;
  };
  const sampleNames = survey.images.filter((path) => classOf(path) !== undefined);
  if (sampleNames.length === 0)
    throw fault(
      survey.source,
      `has no image whose path fits ${quote(pattern.text)}${survey.images.length > 0 ? `; one is ${quote(survey.images[0])}` : ''}. Name each level from the top`,
    );
  const empty = survey.paths.filter((path) => path.endsWith('/'));
  const classes = [...sampleNames, ...empty].flatMap((path) => classOf(path) ?? []);
  const context = { ...options, file: survey.source, placeOf: (row: number) => quote(sampleNames[row]) };
  const { levels } = pattern;
  const splitLevel = levels.findIndex((level) => !isPattern(level) && folderAsSplitName(level));
  const splitName = levels[splitLevel] as string | undefined;
  const isOtherSplit = (path: string): boolean => {
    const folder = path.split('/').slice(0, -1)[splitLevel] ?? '';
    return Boolean(folderAsSplitName(folder)) && splitOf(folder) !== splitOf(splitName!) && splitOf(folder) !== 'train';
  };
  return {
    sampleNames,
    ...labelsFromNames(sampleNames.map(classOf) as string[], context, classes),
    sources: sourcesByPattern(pattern, sampleNames, survey.source),
    passedOver: passedOver(survey.paths, sampleNames),
    doubts: unreadDoubts(survey, sampleNames, isOtherSplit),
    splitName,
  };
}
