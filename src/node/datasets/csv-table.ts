import { indexes, median } from '../../math/statistics.js';
import { columnKey, FILE_COLUMN, isLabelColumn, sourceColumn, SPLIT_COLUMN } from './column-names.js';
import { cellsOf, type Csv, type CsvRecord, detached, HEAD_ROWS } from './csv-records.js';
import { IMAGE_EXTENSION } from '../../data/files/image-kinds.js';
import { fault } from '../../support/fault.js';
import { LIMITS } from './limits.js';
import { numberIn } from '../../data/files/number-in.js';
import { asSplitName, rowsOfSplit, type Split } from '../../data/files/splits.js';

/** A CSV file from its header down. */
export interface Table extends Pick<Csv, 'name' | 'delimiter'> {
  header?: string[];
  width: number;
  /** The cells of the first rows of data, and of the very first. */
  head: string[][];
  first: string[];
  /** The column of sources, which is none of a sample's values. */
  source?: number;
  /** What a column of splits says of the rows. */
  splitName?: string;
  /** The rows of data, from the top, each time that it is called. Those of other splits go to `onOther`. */
  records(onOther?: (record: CsvRecord) => void): AsyncGenerator<CsvRecord>;
}

/** A table of more columns holds a sample's values in each row. */
const WIDE = 32;
/** The head of a table of large images ends early, at this many cells. */
const HEAD_CELLS = 2 ** 16;

/** Finds the header, if there is one, below any title. */
export async function findHead(csv: Csv): Promise<Table> {
  const [top, lines]: [string[][], number[]] = [[], []];
  let cells = 0;
  for await (const record of csv.records()) {
    const row = cellsOf(record, csv.delimiter);
    top.push(row);
    if (lines.push(record.line) === HEAD_ROWS || (cells += row.length) > HEAD_CELLS + 4 * row.length) break;
  }
  const { headerAt, start } = findStart(top);
  if (start >= top.length)
    throw fault(csv.name, 'has no rows of data. Save a label, and pixels or a file name, in each row');
  const [header, head] = [top[headerAt] as string[] | undefined, top.slice(start)];
  const width = header?.length ?? Math.round(median(head.map((row) => row.length)));
  async function* records(): AsyncGenerator<CsvRecord> {
    let count = 0;
    for await (const record of (width > WIDE ? csv.wideRecords : csv.records)(lines[start])) {
      if (++count > LIMITS.rows)
        throw fault(csv.name, `has over ${LIMITS.rows} rows, which is the limit. Pass a part of it`);
      yield record;
    }
  }
  return { name: csv.name, delimiter: csv.delimiter, header, width, head, first: head[0], records };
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

/** The table with its column of sources marked, if the options name one. */
export function withSource(table: Table, options: { source?: string | undefined }): Table {
  const source = sourceColumn(table.name, table.header ?? [], options);
  return source < 0 ? table : { ...table, source };
}

/** With a column of splits, the wanted split's rows alone. */
export async function ofSplit(table: Table, split?: Split): Promise<Table> {
  const column = table.header?.findIndex((name) => SPLIT_COLUMN.test(columnKey(name))) ?? -1;
  if (column < 0) return table;
  const [lines, cells]: [number[], string[]] = [[], []];
  for await (const record of table.records()) {
    lines.push(record.line);
    cells.push(detached(rowOf(table, record)[column]));
  }
  const rows = rowsOfSplit(table.name, cells, (row) => `line ${lines[row]}`, split);
  const kept = new Set(rows.map((row) => lines[row]));
  async function* records(onOther?: (record: CsvRecord) => void): AsyncGenerator<CsvRecord> {
    for await (const record of table.records())
      if (kept.has(record.line)) yield record;
      else onOther?.(record);
  }
  return { ...table, splitName: asSplitName(cells[rows[0]]), records };
}
