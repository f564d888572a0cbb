// Image data sets as Hugging Face saves them: a column of { bytes, path }, and one of labels, whose names are in the footer.
import type { SchemaTree } from 'hyparquet';
import { checkpoint } from '../../support/task.js';
import { join } from 'node:path';
import { asSplitName, pickSplit, rowsOfSplit } from '../../data/files/splits.js';
import { sourceColumnName } from '../../data/files/path-pattern.js';
import { type Bytes, memoryBytes } from './bytes.js';
import { columnKey, labelColumn, sourceColumn, SPLIT_COLUMN } from './column-names.js';
import { fault, listOf } from '../../support/fault.js';
import { loadImages } from './image-files.js';
import { labelsFromNumbers, labelsFromText } from '../../data/files/labels.js';
import { LIMITS } from './limits.js';
import type { LoadDatasetOptions, Loaded } from './options.js';
import { openParquet, type ParquetFile } from './parquet-file.js';

export function loadParquet({ name }: Bytes, options: LoadDatasetOptions): Promise<Loaded> {
  return loadFiles(name, [name], options);
}

/** Shards are named as `train-00001-of-00004.parquet`, or only numbered. */
export async function loadShards(folder: string, names: string[], options: LoadDatasetOptions): Promise<Loaded> {
  const shards = pickSplit(folder, names, String, options.split).sort(
    new Intl.Collator('en', { numeric: true }).compare,
  );
  const sets = new Set(shards.map((name) => name.replace(/\d+-of-.*|\d+/g, '')));
  if (sets.size > 1) throw fault(folder, `holds ${listOf(shards)}, which are not the shards of one set. Pass one file`);
  const count = Number(/-of-(\d+)/.exec(shards[0])?.[1] ?? shards.length);
  if (count !== shards.length)
    throw fault(folder, `holds ${shards.length} of ${count} shards. Download them all, or pass one file`);
  const data = await loadFiles(
    shards.length === 1 ? join(folder, shards[0]) : folder,
    shards.map((name) => join(folder, name)),
    options,
  );
  return { ...data, splitName: data.splitName ?? asSplitName(shards[0]) };
}

/** Loads one file, or the shards of a split in order. The encoded images stay in memory. */
async function loadFiles(source: string, paths: readonly string[], options: LoadDatasetOptions): Promise<Loaded> {
  const files: ParquetFile[] = [];
  for (const path of paths) files.push(await openParquet(path));
  const [total, size] = files.reduce(([rows, bytes], file) => [rows + file.rows, bytes + file.unpackedSize], [0, 0]);
  if (total > LIMITS.rows || size > LIMITS.unpackedBytes)
    throw fault(
      source,
      `unpacks to ${total} rows and ${size} bytes, over the limit of ${LIMITS.rows} and ${LIMITS.unpackedBytes}. Save it as a folder of images, which is read from disk`,
    );
  if (total === 0) throw fault(source, 'has no rows. Pass the set that the model was trained on');
  const splits = await textsOf(files, (_, names) => names.findIndex((name) => SPLIT_COLUMN.test(columnKey(name))));
  const sources = await textsOf(files, (file, names) => sourceColumn(file, names, options));
  const kept = rowsOfSplit(source, splits, (row) => `row ${row}`, options.split);
  const wanted = new Set(kept);
  const [images, names, labels]: [Uint8Array[], string[], unknown[]] = [[], [], []];
  let done = 0;
  for (const file of files) {
    const [imageColumn, label] = columnsOf(file, options);
    for await (const group of file.groups([imageColumn, label])) {
      for (const record of group) {
        if (!wanted.has(done++)) continue;
        const cell = record[imageColumn];
        const { bytes, path } = (cell instanceof Uint8Array ? { bytes: cell } : (cell ?? {})) as {
          bytes?: unknown;
          path?: unknown;
        };
        if (!(bytes instanceof Uint8Array))
          throw fault(
            file.name,
            `has no image bytes in row ${images.length}. Save it with the images embedded, as push_to_hub does`,
          );
        names.push(typeof path === 'string' && path ? path : `row ${images.length}`);
        images.push(bytes);
        labels.push(record[label]);
      }
      await checkpoint(options, { stage: 'Reading the data', done, total });
    }
  }
  const [ownNames, ...others] = files.map((file) => classNamesOf(file, columnsOf(file, options)[1]));
  if (others.some((other) => String(other) !== String(ownNames)))
    throw fault(source, 'holds Parquet files whose classes differ. Pass the files of one data set');
  const context = { ...options, file: source, ownNames };
  const labelling = labels.every((label) => ['number', 'bigint', 'boolean'].includes(typeof label))
    ? labelsFromNumbers(labels.map(Number), context)
    : labelsFromText(labels.map(textOf), context);
  const samples = await loadImages({ source, names, open: (row) => memoryBytes(source, images[row]) }, options);
  return {
    ...samples,
    ...labelling,
    sources: sourceColumnName(options) === undefined ? undefined : kept.map((row) => sources[row]),
    files: paths,
    splitName: asSplitName(splits[kept[0]]),
  };
}

/** What the column that `find` picks says of each row. Hugging Face may store numbers, with their names in the footer. */
async function textsOf(files: ParquetFile[], find: (file: string, names: string[]) => number): Promise<string[]> {
  const texts: string[] = [];
  for (const file of files) {
    const all = file.columns.map(({ element }) => element.name);
    const column = all[find(file.name, all)];
    if (column === undefined) for (let row = 0; row < file.rows; row++) texts.push('');
    else {
      const names = classNamesOf(file, column);
      for await (const group of file.groups([column]))
        for (const record of group) texts.push(names?.[Number(record[column])] ?? textOf(record[column]));
    }
  }
  return texts;
}

function textOf(label: unknown): string {
  return label instanceof Uint8Array ? new TextDecoder().decode(label) : String(label ?? '');
}

function columnsOf(
  file: ParquetFile,
  { classes, classCount = classes?.length, source }: LoadDatasetOptions,
): [image: string, label: string] {
  const { name, columns } = file;
  const nameOf = ({ element }: SchemaTree): string => element.name;
  const isBinary = ({ element }: SchemaTree): boolean =>
    element.type === 'BYTE_ARRAY' && !element.converted_type && !element.logical_type;
  // CIFAR-100 has two columns of labels, and the model's number of classes tells which it learnt.
  const coarse = columns.find((column) => columnKey(nameOf(column)) === 'coarselabel');
  const isCoarse = coarse && classCount !== undefined && classNamesOf(file, nameOf(coarse))?.length === classCount;
  const label = isCoarse ? coarse : columns[labelColumn(name, columns.map(nameOf))];
  const candidates = columns.filter(
    (column) =>
      column !== label &&
      nameOf(column) !== source &&
      !SPLIT_COLUMN.test(columnKey(nameOf(column))) &&
      (isBinary(column) || column.children.some((child) => nameOf(child) === 'bytes')),
  );
  const images =
    candidates.length > 1 ? candidates.filter((column) => /^(image|img)$/i.test(nameOf(column))) : candidates;
  if (images.length === 1 && label?.children.length === 0) return [nameOf(images[0]), nameOf(label)];
  throw fault(
    name,
    `has the columns ${listOf(columns.map(nameOf))}. Save it with encoded images in one named image, and one class a row in one named label`,
  );
}

function classNamesOf({ notes }: ParquetFile, column: string): string[] | undefined {
  try {
    const { names } = JSON.parse(notes.get('huggingface')!).info.features[column];
    return names.length > 0 && names.every((name: unknown) => typeof name === 'string') ? names : undefined;
  } catch {
    // Other writers leave no such note.
    return undefined;
  }
}
