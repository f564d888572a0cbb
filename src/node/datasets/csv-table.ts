import { indexes, median } from '../../math/statistics.js';
import { columnKey, FILE_COLUMN, isLabelColumn, SPLIT_COLUMN } from './column-names.js';
import { cellsOf, type Csv, type CsvRecord, HEAD_ROWS } from './csv-records.js';
import { IMAGE_EXTENSION } from './decode-image.js';
import { fault } from '../../support/fault.js';
import { LIMITS } from './limits.js';
import { numberIn } from './number-types.js';
import { pickSplit, type Split, splitOf } from './splits.js';

/** A CSV file from its header down. */
export interface Table extends Csv {
  header?: string[];
  width: number;
  /** The cells of the first row of data. */
  first: string[];
}

/** Finds the header, if there is one, below any title. With a column of splits, only the wanted split's rows remain. */
export async function findTable(csv: Csv, split?: Split): Promise<Table> {
  const head: string[][] = [];
  for await (const record of csv.records()) if (head.push(cellsOf(record, csv.delimiter)) === HEAD_ROWS) break;
  const { headerAt, start } = findStart(head);
  if (start >= head.length)
    throw fault(csv.name, 'has no rows of data. Save a label, and pixels or a file name, in each row');
  const [header, first] = [head[headerAt] as string[] | undefined, head[start]];
  const width = header?.length ?? Math.round(median(head.slice(start).map((cells) => cells.length)));
  async function* records(): AsyncGenerator<CsvRecord> {
    let count = 0;
    for await (const record of csv.records()) {
      if (count++ >= start) yield record;
      if (count > LIMITS.rows)
        throw fault(csv.name, `has over ${LIMITS.rows} rows, which is the limit. Pass a part of it`);
    }
  }
  return ofSplit({ ...csv, header, width, first, records }, split);
}

/** A record's cells, one a column. */
export function rowOf(table: Table, record: CsvRecord): string[] {
  const cells = cellsOf(record, table.delimiter);
  if (cells.length > table.width) throw wrongWidth(table, record, cells.length);
  while (cells.length < table.width) cells.push('');
  return cells;
}

export function wrongWidth({ name, width }: Table, { line }: CsvRecord, count: number): Error {
  return fault(
    name,
    `has ${count} ${count === 1 ? 'cell' : 'cells'} in line ${line}, but ${width} columns. Mend or drop that line`,
  );
}

function findStart(head: string[][]): { headerAt: number; start: number } {
  const usual = median(head.slice(head.length >> 1).map((cells) => cells.length));
  const isFull = (cells: string[]): boolean => cells.filter(Boolean).length > Math.max(1, usual / 2);
  const isNamed = (cells: string[]): boolean =>
    cells.map(columnKey).some((key) => isLabelColumn(key) || FILE_COLUMN.test(key));
  const isData = (cells: string[]): boolean =>
    cells.some((cell) => IMAGE_EXTENSION.test(cell)) ||
    cells.filter((cell) => !Number.isNaN(numberIn(cell))).length > cells.length / 2;
  // pandas names the columns of a bare array 0, 1, 2 and so on.
  const counts = (cells: string[]): boolean => {
    const numbers = cells.map(numberIn).filter((number) => !Number.isNaN(number));
    return numbers.length > 3 && numbers[0] <= 1 && numbers.every((number, i) => number === numbers[0] + i);
  };
  // A title ends before the first row that could be data, so that no sample is dropped as one.
  const dataAt = head.findIndex((cells) => isData(cells) && (cells.length > 1 || IMAGE_EXTENSION.test(cells[0])));
  if (dataAt >= 0 && counts(head[dataAt])) return { headerAt: dataAt, start: dataAt + 1 };
  const above = indexes(dataAt < 0 ? head.length : dataAt).filter((row) => isFull(head[row]));
  const headerAt = above.find((row) => isNamed(head[row])) ?? above[0] ?? -1;
  return { headerAt, start: headerAt >= 0 ? headerAt + 1 : dataAt >= 0 ? dataAt : head.length };
}

async function ofSplit(table: Table, split?: Split): Promise<Table> {
  const column = table.header?.findIndex((name) => SPLIT_COLUMN.test(columnKey(name))) ?? -1;
  if (column < 0) return table;
  const lines: { line: number; value: string }[] = [];
  for await (const record of table.records()) lines.push({ line: record.line, value: rowOf(table, record)[column] });
  const known = new Set([...new Set(lines.map(({ value }) => value))].filter(splitOf));
  const odd = lines.find(({ value }) => !known.has(value));
  if (odd && known.size > 0)
    throw fault(table.name, `names no split in line ${odd.line}. Write train, validation or test there`);
  const kept = new Set(pickSplit(table.name, lines, ({ value }) => value, split).map(({ line }) => line));
  async function* records(): AsyncGenerator<CsvRecord> {
    for await (const record of table.records()) if (kept.has(record.line)) yield record;
  }
  return { ...table, records };
}
