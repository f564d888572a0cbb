// The one rule: no output may be or hold a file that the run reads, or be, hold or lie in another output. Nor may it lie
// in a folder of images, where the next run would take it for data.
import { dirname, resolve, sep } from 'node:path';
import type { DataPaths, LoadedDataset } from '../datasets/load-dataset.js';
import { dependsOn, liesIn, placeFinder } from './places.js';
import { checkTarget, refuse, type Target } from './target.js';

/** All that a run reads, as far as it is known. */
export interface Reads {
  /** What the flags name, and each file that a loader reported. */
  paths: readonly (string | undefined)[];
  sets?: readonly { path: DataPaths; data: Pick<LoadedDataset, 'files' | 'root' | 'parts'> }[];
}

/** The inputs that a command's flags name. */
export function namedInputs(
  flags: Partial<
    Record<'model' | 'head' | 'base' | 'data' | 'test' | 'findings' | 'baseline' | 'review' | 'classesFile', DataPaths>
  >,
): (string | undefined)[] {
  const { model, head, base, data, test, findings, baseline, review, classesFile } = flags;
  return [model, head, base, data, test, findings, baseline, review, classesFile].flat();
}

/**
 * Throws unless the targets keep to the rule, and can be written. A command asks before it loads anything, again once
 * the loaders have told what they read, and last before it replaces anything.
 */
export function checkOutputs(targets: readonly Target[], { paths, sets = [] }: Reads): void {
  const placeOf = placeFinder();
  const inputs = [...paths, ...sets.flatMap(({ data }) => data.files)].filter((path) => path !== undefined);
  const imageFolders = sets
    .flatMap(({ path, data }): NonNullable<Reads['sets']> => data.parts ?? [{ path, data }])
    .flatMap(({ path, data }) => (data.root === undefined ? [] : foldersRead([path].flat()[0], data.files)));
  for (const target of targets) {
    const place = placeOf(target.path);
    // Where nothing is yet, nothing can be lost.
    const input = place.stats && inputs.find((path) => dependsOn(placeOf(path), place));
    if (input)
      refuse(target, `would replace ${input}, which is an input. Even --force does not do that; name another place.`);
    const other = targets.find((other) => other !== target && dependsOn(placeOf(other.path), place));
    if (other)
      refuse(
        target,
        `would replace ${other.flag} ${other.path}, which is an input or output of this run. Give each its own place.`,
      );
    const folder = imageFolders.find((path) => liesIn(place, placeOf(path)));
    if (folder)
      refuse(target, `lies in the data folder ${folder}, and would change that data set. Name a place outside it.`);
  }
  targets.forEach(checkTarget);
}

/** A data folder or a table, and the folders below that lead to its files, as any of them may be a link to elsewhere. */
function foldersRead(top: string, files: readonly string[]): string[] {
  const folders = new Set([top]);
  const within = (files.includes(resolve(top)) ? dirname(resolve(top)) : resolve(top)) + sep;
  for (const file of files)
    for (let folder = dirname(file); folder.startsWith(within) && !folders.has(folder); folder = dirname(folder))
      folders.add(folder);
  return [...folders];
}
