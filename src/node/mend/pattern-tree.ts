import { posix } from 'node:path';
import type { Dataset } from '../../data/dataset.js';
import type { PathPattern } from '../../data/files/path-pattern.js';
import { folderTree } from '../datasets/file-tree.js';
import { type Copier, labelSources, Unwritable } from './copier.js';
import { copyPart, freePaths, partOf, staysBelow } from './copy-part.js';

/** Copies a tree whose class folders lie at some level. Every folder stays, so that no class loses its number. */
export function patternTreeCopier(source: string, data: Dataset, { classLevel, match }: PathPattern): Copier {
  const paths = [...data.sampleNames!];
  if (!paths.every(staysBelow)) throw new Unwritable(`${source} names files outside itself`);
  const empty = folderTree(source)
    .list()
    .filter((path) => path.endsWith('/') && match(path));
  const { folders } = partOf(source, [...paths, ...empty.map((folder) => `${folder}_`)]);
  return (steps) => {
    const sources = labelSources(data, steps);
    const freePath = freePaths([...paths, ...folders]);
    const moved = new Map<string, string>();
    for (const { row } of steps.filter(({ action }) => action === 'relabel')) {
      const levels = paths[row].split('/').with(classLevel, paths[sources[row]].split('/')[classLevel]);
      moved.set(paths[row], freePath(posix.dirname(levels.join('/')), paths[row]));
    }
    const all = partOf(source, [...moved.values()], folders).folders;
    const kept = { source, folders: all, files: paths.filter((_, row) => sources[row] >= 0), moved };
    const dropped = partOf(
      source,
      paths.filter((_, row) => sources[row] < 0),
    );
    return {
      source,
      fill: (folder, options) => copyPart(kept, folder, options),
      dropped: [dropped],
      others: [...(data.passedOver ?? [])],
    };
  };
}
