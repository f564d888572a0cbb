// JSON Lines as Hugging Face's metadata.jsonl has them: an object a line, with an image's `file_name` and its label.
import { asSplitName, rowsOfSplit } from '../../data/files/splits.js';
import { fault, reasonOf } from '../../support/fault.js';
import { likeliestClass } from './array-labels.js';
import type { Bytes } from './bytes.js';
import { columnKey, FILE_COLUMN, labelColumn, sourceColumn, SPLIT_COLUMN } from './column-names.js';
import { type FileList, loadListedFiles } from './file-list.js';
import type { LoadDatasetOptions, Loaded } from './options.js';
import { textLines } from './text.js';

export const JSONL_FILE = /\.jsonl$/i;

export async function loadJsonl(file: Bytes, options: LoadDatasetOptions): Promise<Loaded> {
  const list = await listInJsonl(file, options);
  if (list) return loadListedFiles(list, options);
  throw fault(file.name, 'has no labelled files. Give each line a "file_name" and a "label"');
}

/** The files and their labels, if the lines have both. */
export async function listInJsonl(file: Bytes, options: LoadDatasetOptions): Promise<FileList | undefined> {
  const { name } = file;
  const records = await recordsOf(file);
  const keys = [...new Set(records.flatMap(({ fields }) => Object.keys(fields)))];
  const keyOf = (kind: RegExp): string | undefined => keys.find((key) => kind.test(columnKey(key)));
  const [fileKey, splitKey] = [keyOf(/filename$/) ?? keyOf(FILE_COLUMN), keyOf(SPLIT_COLUMN)];
  const labelKey = keys[labelColumn(name, keys)];
  if (fileKey === undefined || labelKey === undefined) return undefined;
  const textsOf = (key = ''): string[] => records.map(({ fields }) => String(fields[key] ?? ''));
  const [files, splits] = [textsOf(fileKey), textsOf(splitKey)];
  const sourceKey = keys[sourceColumn(name, keys, options)];
  const sources = sourceKey === undefined ? [] : textsOf(sourceKey);
  const kept = rowsOfSplit(name, splits, (row) => records[row].place, options.split);
  const rows = kept.map((row) => {
    const { fields, place } = records[row];
    return { file: files[row], label: labelText(fields[labelKey], name, place), source: sources[row], place };
  });
  const taken = new Set(kept);
  const otherSplits = files.filter((_, row) => !taken.has(row));
  return { name, rows, otherSplits, splitName: asSplitName(splits[kept[0]]) };
}

export async function recordsOf(file: Bytes): Promise<{ fields: Record<string, unknown>; place: string }[]> {
  const records = [];
  let line = 0;
  for await (const text of textLines(file)) {
    const place = `line ${++line}`;
    try {
      if (text.trim()) records.push({ fields: Object(JSON.parse(text)), place });
    } catch (error) {
      throw fault(file.name, `has no JSON in ${place} (${reasonOf(error)}). Save one object a line`);
    }
  }
  return records;
}

/** A label that is a name, a number, a list of one of those, or a share for each class. */
function labelText(label: unknown, file: string, place: string): string {
  const items: unknown[] = [label].flat();
  if (items.length > 1 && items.every((item) => typeof item === 'number'))
    return String(likeliestClass(items, file, place));
  if (items.length > 1 || (items[0] && typeof items[0] === 'object'))
    throw fault(file, `has several labels in ${place}. Give each row exactly one class`);
  return String(items[0] ?? '');
}
