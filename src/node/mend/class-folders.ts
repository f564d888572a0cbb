import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { className, type Dataset } from '../../data/dataset.js';
import { isFolder } from '../datasets/file-tree.js';
import { type Copier, labelSources, Unwritable } from './copier.js';
import { copyPart, foldersAbove, freePaths, partOf, staysBelow } from './copy-part.js';

/** Copies a folder with a folder of images for each class. Every class keeps its folder, so that its number stays. */
export function classFolderCopier(root: string, data: Dataset): Copier {
  const { above, paths } = classPaths(root, data);
  const source = join(root, above);
  // Keras and torchvision take any folder here for a class, also one with no image.
  const classes = entriesOf(source).flatMap((name) => (/^[^.].*\/$/s.test(name) ? [name.slice(0, -1)] : []));
  const whole = partOf(source, paths, classes);
  const known = new Set([...whole.files, ...whole.folders.map((name) => `${name}/`)].map((path) => above + path));
  for (const folder of foldersAbove(`${above}.`)) known.add(`${folder}/`);
  const others = ['', ...known]
    .filter((path) => path === '' || path.endsWith('/'))
    .flatMap((folder) => entriesOf(join(root, folder)).map((name) => folder + name))
    .filter((path) => !known.has(path))
    .sort();
  return (steps) => {
    const sources = labelSources(data, steps);
    const kept = { ...whole, files: paths.filter((_, row) => sources[row] >= 0), moved: new Map<string, string>() };
    const freePath = freePaths([...paths, ...whole.folders]);
    for (const { row } of steps.filter(({ action }) => action === 'relabel'))
      kept.moved.set(paths[row], freePath(paths[sources[row]].split('/')[0], paths[row]));
    const dropped = partOf(
      source,
      paths.filter((_, row) => sources[row] < 0),
    );
    return { source, fill: (folder, options) => copyPart(kept, folder, options), dropped: [dropped], others };
  };
}

function entriesOf(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).map((entry) =>
    !entry.isFile() && isFolder(join(folder, entry.name)) ? `${entry.name}/` : entry.name,
  );
}

/** Each row's path from its class folder down, and the levels above, such as `train/`, that all rows share. */
function classPaths(
  root: string,
  { sampleNames = [], labels, classNames }: Dataset,
): { above: string; paths: string[] } {
  if (!sampleNames.every(staysBelow)) throw new Unwritable(`${root} names files outside itself`);
  let [above, paths] = ['', sampleNames.map((name) => name.split('/'))];
  while (paths.every((path) => path.length > 2 && path[0] === paths[0][0])) {
    above += `${paths[0][0]}/`;
    paths = paths.map((path) => path.slice(1));
  }
  const labelOf = new Map<string, number>();
  paths.forEach((path, row) => {
    if (path.length < 2 || (labelOf.get(path[0]) ?? labels[row]) !== labels[row])
      throw new Unwritable(`${sampleNames[row]} is not in a folder of ${className(classNames, labels[row])} alone`);
    labelOf.set(path[0], labels[row]);
  });
  return { above, paths: paths.map((path) => path.join('/')) };
}
