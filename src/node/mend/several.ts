import { mkdir } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { className } from '../../data/dataset.js';
import { startsOf } from '../../data/join-datasets.js';
import { CounterpoisonError } from '../../support/error.js';
import { isFolder } from '../datasets/file-tree.js';
import type { LoadedDataset } from '../datasets/load-dataset.js';
import { closeLike } from '../output/permissions.js';
import { placeFinder } from '../output/places.js';
import type { Copier, Copy } from './copier.js';

/** Copies each of several joined sets in its own format, under its name. One that loses every row is left out. */
export async function severalCopier(
  data: LoadedDataset,
  copierFor: (part: LoadedDataset) => Promise<Copier>,
): Promise<Copier> {
  const starts = startsOf(data.parts!.map((part) => part.data));
  const parts: { name: string; path: string; labels: number[]; copier: Copier }[] = [];
  for (const [k, { name, path, data: stored }] of data.parts!.entries()) {
    const labels = Array.from(data.labels).slice(starts[k], starts[k + 1]);
    const copier = await copierFor({ ...stored, labels, classNames: data.classNames });
    // Each copy keeps its source's name. But two tables may list the same images, so each gets a folder of its own.
    const ofFile = stored.root === undefined ? posix.dirname(name) : name.replace(/\.(?=[^/]*$)/g, '-');
    parts.push({ name: isFolder(path) ? name : ofFile, path, labels, copier });
  }
  const copier: Copier = (steps) => {
    const copies = parts.map(({ name, path, labels, copier: plan }, k): Copy & { name: string; isEmpty: boolean } => {
      const own = steps.flatMap((step) =>
        step.row >= starts[k] && step.row < starts[k + 1] ? { ...step, row: step.row - starts[k] } : [],
      );
      const stray = own.find(({ action, label }) => action === 'relabel' && !labels.includes(label!));
      if (stray)
        throw new CounterpoisonError(
          `The review relabels row ${starts[k] + stray.row} as ${className(data.classNames, stray.label!)}, of which ${path} has no images. Drop that row.`,
        );
      return { ...plan(own), name, isEmpty: own.filter(({ action }) => action === 'drop').length === labels.length };
    });
    return {
      source: copies[0].source,
      dropped: copies.flatMap(({ name, dropped = [] }) => dropped.map((part) => ({ ...part, below: name }))),
      others: copies.flatMap(({ name, others = [] }) => others.map((path) => posix.join(name, path))),
      async fill(folder, options) {
        for (const { name, source, fill } of copies.filter(({ isEmpty }) => !isEmpty)) {
          await mkdir(join(folder, name), { recursive: true });
          await fill(join(folder, name), options);
          const placeOf = placeFinder();
          closeLike(join(folder, name), placeOf(source), placeOf(folder));
        }
      },
    };
  };
  return Object.assign(copier, { searched: parts.flatMap((part) => part.copier.searched ?? []) });
}
