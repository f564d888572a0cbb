import { basename, dirname, posix, resolve } from 'node:path';
import { fileBytes } from './bytes.js';
import { rowOf, type Table } from './csv-table.js';
import { IMAGE_EXTENSION } from './decode-image.js';
import { fault, listOf, quote } from '../../support/fault.js';
import { imageSamples } from './image-samples.js';
import { labelsFromText } from './labels.js';
import { isFile, listFiles } from './list-files.js';
import type { LoadDatasetOptions, LoadedDataset } from './options.js';
import { type Split, splitOf } from './splits.js';

/** A table of image files and their labels. Its rows keep the table's order. */
export async function loadFileList(
  table: Table,
  columns: { file: number; label: number },
  options: LoadDatasetOptions,
): Promise<LoadedDataset> {
  const root = dirname(table.name);
  const find = imageFinder(root, splitOf(basename(table.name)) ?? options.split ?? 'train');
  const [names, labels, lines]: [string[], string[], number[]] = [[], [], []];
  for await (const record of table.records()) {
    const cells = rowOf(table, record);
    const found = find(cells[columns.file].replaceAll('\\', '/'));
    if (found.length !== 1)
      throw fault(
        table.name,
        `names ${quote(cells[columns.file])} in line ${record.line}, ${found.length ? `which could be ${listOf(found)}` : `but there is no such image in or below ${root}`}. Give its path from the table's folder, or drop that line`,
      );
    names.push(found[0]);
    labels.push(cells[columns.label]);
    lines.push(record.line);
  }
  const labelling = labelsFromText(labels, {
    ...options,
    file: table.name,

    placeOf: (row) => `line ${lines[row]}`,
  });
  const samples = await imageSamples(
    { source: table.name, names, open: (row) => fileBytes(resolve(root, names[row])) },
    options,
  );
  return { ...samples, ...labelling, root, files: [table.name, ...names.map((name) => resolve(root, name))] };
}

/**
 * Finds the files that a name could mean: the path itself, or else images below the folder whose paths end so, with or
 * without their extension, as Kaggle lists them. Where `train/1.png` has a twin in `test/`, the table's split decides.
 */
function imageFinder(root: string, split: Split): (name: string) => string[] {
  const loose = (path: string): string => path.normalize('NFC').toLowerCase();
  const bare = (path: string): string => path.replace(IMAGE_EXTENSION, '');
  let byName: Map<string, string[]> | undefined;
  function index(): Map<string, string[]> {
    const images = listFiles(root).filter((path) => IMAGE_EXTENSION.test(path));
    const splits = new Map([...new Set(images.map(posix.dirname))].map((folder) => [folder, splitOf(folder)]));
    // Validation rows are often listed apart, but kept among the training images.
    const apart = [...splits.values()].includes(split);
    const paths = new Map<string, string[]>();
    for (const path of images) {
      if (apart && (splits.get(posix.dirname(path)) ?? split) !== split) continue;
      const key = loose(bare(posix.basename(path)));
      paths.set(key, [...(paths.get(key) ?? []), path]);
    }
    return paths;
  }
  return (given) => {
    const name = posix.normalize(given);
    if (isFile(resolve(root, name))) return [name];
    const alike = (byName ??= index()).get(loose(bare(posix.basename(name)))) ?? [];
    const endsSo = (path: string, end: string): boolean =>
      [path, bare(path)].some((form) => `/${form}`.endsWith(`/${end}`));
    const exact = alike.filter((path) => endsSo(path, name));
    return exact.length > 0 ? exact : alike.filter((path) => endsSo(loose(path), loose(name)));
  };
}
