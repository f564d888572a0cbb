// Class folders may have Hugging Face's metadata.csv or metadata.jsonl among them, with a column of sources.
import { posix } from 'node:path';
import { LITTER } from '../../data/files/class-folders.js';
import { SIDECAR } from '../../data/files/list-image-folder.js';
import { sourceColumnName } from '../../data/files/path-pattern.js';
import { fault } from '../../support/fault.js';
import type { Bytes } from './bytes.js';
import { columnKey, FILE_COLUMN, sourceColumn } from './column-names.js';
import { openCsv } from './csv-records.js';
import { findHead, rowOf } from './csv-table.js';
import type { FileTree } from './file-tree.js';
import { JSONL_FILE, recordsOf } from './jsonl.js';
import type { LoadDatasetOptions } from './options.js';

/** The source of each image, empty where no table lists it. Nothing if no column is asked for, or there is no table. */
export async function sourcesBeside(
  tree: FileTree,
  images: readonly string[],
  options: LoadDatasetOptions,
): Promise<string[] | undefined> {
  if (sourceColumnName(options) === undefined) return undefined;
  const isAbove = (table: string): boolean => images.some((image) => image.startsWith(table.replace(/[^/]*$/, '')));
  const tables = tree.list().filter((path) => SIDECAR.test(path) && !LITTER.test(path) && isAbove(path));
  if (tables.length === 0) return undefined;
  const sources = new Map<string, string>();
  for (const path of tables) {
    const table = await tree.open(path);
    const [header, ...lines] = await (JSONL_FILE.test(path) ? jsonCells : csvCells)(table);
    const source = sourceColumn(table.name, header, options);
    const file = header.findIndex((name, column) => column !== source && FILE_COLUMN.test(columnKey(name)));
    if (file < 0) throw fault(table.name, 'has no column of files. Name that column file_name');
    for (const cells of lines)
      sources.set(posix.join(posix.dirname(path), cells[file].replaceAll('\\', '/')).normalize(), cells[source]);
  }
  if (!images.some((image) => sources.has(image.normalize())))
    throw fault(`${tree.name} (${tables[0]})`, "names none of the images. Give their paths from the table's folder");
  return images.map((image) => sources.get(image.normalize()) ?? '');
}

async function csvCells(file: Bytes): Promise<string[][]> {
  const table = await findHead(await openCsv(file));
  const lines = [table.header ?? []];
  for await (const record of table.records()) lines.push(rowOf(table, record));
  return lines;
}

async function jsonCells(file: Bytes): Promise<string[][]> {
  const records = await recordsOf(file);
  const keys = [...new Set(records.flatMap(({ fields }) => Object.keys(fields)))];
  return [keys, ...records.map(({ fields }) => keys.map((key) => String(fields[key] ?? '')))];
}
