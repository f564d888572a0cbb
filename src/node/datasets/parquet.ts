// Image data sets as Hugging Face saves them: a column of { bytes, path }, and one of labels, whose names are in the footer.
import type { SchemaTree } from 'hyparquet';
import { checkpoint } from '../../support/task.js';
import { memoryBytes } from './bytes.js';
import { labelColumn } from './column-names.js';
import { fault, listOf } from '../../support/fault.js';
import { imageSamples } from './image-samples.js';
import { labelsFromNumbers, labelsFromText } from './labels.js';
import { LIMITS } from './limits.js';
import type { LoadDatasetOptions, LoadedDataset } from './options.js';
import { openParquet, type ParquetFile } from './parquet-file.js';

/** Loads one file, or the shards of a split in order. The encoded images stay in memory. */
export async function loadParquet(
  source: string,
  paths: readonly string[],
  options: LoadDatasetOptions,
): Promise<LoadedDataset> {
  const files: ParquetFile[] = [];
  for (const path of paths) files.push(await openParquet(path));
  const [total, size] = files.reduce(([rows, bytes], file) => [rows + file.rows, bytes + file.unpackedSize], [0, 0]);
  if (total > LIMITS.rows || size > LIMITS.unpackedBytes)
    throw fault(
      source,
      `unpacks to ${total} rows and ${size} bytes, over the limit of ${LIMITS.rows} and ${LIMITS.unpackedBytes}. Save it as a folder of images, which is read from disk`,
    );
  const [images, names, labels]: [Uint8Array[], string[], unknown[]] = [[], [], []];
  for (const file of files) {
    const [imageColumn, label] = columnsOf(file);
    for await (const group of file.groups([imageColumn, label])) {
      for (const record of group) {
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
      await checkpoint(options, { stage: 'Reading the data', done: images.length, total });
    }
  }
  if (images.length === 0) throw fault(source, 'has no rows. Pass the set that the model was trained on');
  const [ownNames, ...others] = files.map((file) => classNamesOf(file, columnsOf(file)[1]));
  if (others.some((other) => String(other) !== String(ownNames)))
    throw fault(source, 'holds Parquet files whose classes differ. Pass the files of one data set');
  const context = { ...options, file: source, ownNames };
  const labelling = labels.every((label) => ['number', 'bigint', 'boolean'].includes(typeof label))
    ? labelsFromNumbers(labels.map(Number), context)
    : labelsFromText(labels.map(textOf), context);
  const samples = await imageSamples({ source, names, open: (row) => memoryBytes(source, images[row]) }, options);
  return { ...samples, ...labelling, files: paths };
}

function textOf(label: unknown): string {
  return label instanceof Uint8Array ? new TextDecoder().decode(label) : String(label ?? '');
}

function columnsOf({ name, columns }: ParquetFile): [image: string, label: string] {
  const nameOf = ({ element }: SchemaTree): string => element.name;
  const isBinary = ({ element }: SchemaTree): boolean =>
    element.type === 'BYTE_ARRAY' && !element.converted_type && !element.logical_type;
  const label = columns[labelColumn(name, columns.map(nameOf))];
  const candidates = columns.filter(
    (column) => column !== label && (isBinary(column) || column.children.some((child) => nameOf(child) === 'bytes')),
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
