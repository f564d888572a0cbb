import { fault, listOf, quote } from '../../support/fault.js';
import { sourceColumnName } from '../../data/files/path-pattern.js';
import { wordsOf } from '../../data/files/splits.js';

/** What tables call the label, the surest first. */
const LABEL_COLUMNS = [
  /^(labels?|y)$/,
  /^((class|label|category)(id|idx|index)|class|target)$/,
  /^((class|label|category)name|classes|category|finelabel|digit|species|breed|diagnosis)$/,
];

export const FILE_COLUMN =
  /^(file|path|(file|image|img|photo)(name|path|file|id)|image|img|photo|fname|id|idcode|name)$/;
export const SPLIT_COLUMN = /^(split|subset|set|usage)$/;
/** What pandas and spreadsheets call a column of row numbers. */
export const INDEX_COLUMN = /^(|index|idx|row|rowid|no|unnamed\d+)$/;

/** A column's name without case, spaces or signs. */
export function columnKey(name: string): string {
  return wordsOf(name).join('');
}

export function isLabelColumn(key: string): boolean {
  return LABEL_COLUMNS.some((pattern) => pattern.test(key));
}

/** The index of the column that the option `source` names, or −1 if it names none. */
export function sourceColumn(file: string, names: readonly string[], options: { source?: string | undefined }): number {
  const wanted = sourceColumnName(options);
  if (wanted === undefined) return -1;
  const found = names.includes(wanted) ? [wanted] : names.filter((name) => columnKey(name) === columnKey(wanted));
  if (found.length === 1) return names.indexOf(found[0]);
  throw fault(
    file,
    `has ${found.length > 0 ? 'several columns' : 'no column'} named ${quote(wanted)} among ${listOf(names)}. Give the name of the one with the sources (--source)`,
  );
}

/** The index of the column that is named as the label, or −1. */
export function labelColumn(file: string, names: readonly string[]): number {
  for (const pattern of LABEL_COLUMNS) {
    const found = names.filter((name) => pattern.test(columnKey(name)));
    if (found.length > 1) throw fault(file, `has several columns of labels: ${listOf(found)}. Keep one`);
    if (found.length === 1) return names.indexOf(found[0]);
  }
  return -1;
}
