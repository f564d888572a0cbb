// Which columns of a table hold the labels, the file names and the values.
import { IMAGE_EXTENSION } from '../../data/files/image-kinds.js';
import { numberIn } from '../../data/files/number-in.js';
import { indexes } from '../../math/statistics.js';
import { fault, listOf } from '../../support/fault.js';
import { areShares } from './array-labels.js';
import { columnKey, FILE_COLUMN, INDEX_COLUMN, isLabelColumn, SPLIT_COLUMN } from './column-names.js';
import { rowOf, type Table } from './csv-table.js';

/** Roboflow's table, in which every column but the first is a class, whatever its name. */
const ROBOFLOW_FILE = /_classes\.csv\)?$/i;

/** A table's columns by what they hold. */
export interface Columns {
  /** Those whose first cell is an image's name. */
  files: number[];
  /** The one that is named as a file's name or id, or −1. */
  id: number;
  /** Those that are named as nothing special: values, or a label of another name. */
  free: number[];
}

export function columnsOf({ header, first, width, source }: Table): Columns {
  const keys = header?.map(columnKey);
  const own = indexes(width).filter((column) => column !== source);
  const files = own.filter((column) => IMAGE_EXTENSION.test(first[column] ?? ''));
  const isAside = (key: string): boolean =>
    isLabelColumn(key) || [FILE_COLUMN, INDEX_COLUMN, SPLIT_COLUMN].some((kind) => kind.test(key));
  const free = own.filter((column) => !files.includes(column) && !(keys && isAside(keys[column])));
  return { files, id: own.find((column) => keys && FILE_COLUMN.test(keys[column])) ?? -1, free };
}

/** The columns of a list of files that gives each class one, with ones and zeros or with probabilities. */
export function classColumns(table: Table, { files, id, free }: Columns): number[] | undefined {
  const { name, header, head, width, source } = table;
  if (!header || (files.length === 0 && id < 0)) return undefined;
  const mostly = (holds: (cells: string[]) => boolean): boolean => head.filter(holds).length > head.length / 2;
  const valueIn = (cells: string[], column: number): number => numberIn(cells[column] ?? '');
  const isRoboflow = ROBOFLOW_FILE.test(name) && (files[0] ?? id) === 0;
  const columns = (isRoboflow ? indexes(width).slice(1) : free).filter(
    (column) => column !== source && mostly((cells) => valueIn(cells, column) >= 0 && valueIn(cells, column) <= 1),
  );
  if (columns.length < 2) return undefined;
  if (isRoboflow) return columns;
  if (header.map(columnKey).some(isLabelColumn)) return undefined;
  return mostly((cells) => areShares(columns.map((column) => valueIn(cells, column)))) ? columns : undefined;
}

export function fileColumn({ name, header, first }: Table, { files, id }: Columns): number {
  const preferred = files.filter((column) => FILE_COLUMN.test(columnKey(header?.[column] ?? '')));
  const columns = preferred.length > 0 ? preferred : files;
  // Of a name and a path, the path says more.
  const paths = columns.length > 1 ? columns.filter((column) => /[/\\]/.test(first[column])) : columns;
  if (columns.length > 1 && paths.length !== 1)
    throw fault(
      name,
      `has several columns of image files: ${listOf(columns.map((column) => header?.[column] ?? first[column]))}. Keep one`,
    );
  return paths[0] ?? id;
}

/** The largest set of columns whose names differ only in their digits. With one number each, they go in its order. */
export function seriesOf(header: string[], columns: number[]): number[] {
  const groups = new Map<string, number[]>();
  for (const column of columns) {
    const pattern = header[column].toLowerCase().replace(/\d+/g, '#');
    if (!groups.has(pattern)) groups.set(pattern, []);
    groups.get(pattern)!.push(column);
  }
  const [pattern, series] = [...groups].sort((a, b) => b[1].length - a[1].length)[0] ?? ['', []];
  const numberOf = (column: number): number => Number(/\d+/.exec(header[column]));
  return pattern.split('#').length === 2 ? series.sort((a, b) => numberOf(a) - numberOf(b)) : series;
}

/** The label where no header names it: the only column outside the series, or the only end column that holds classes. */
export async function unnamedLabel(table: Table, free: number[]): Promise<number> {
  const { name, header } = table;
  if (free.length === 1) return free[0];
  const series = new Set(header && seriesOf(header, free));
  const others = free.filter((column) => !series.has(column));
  if (series.size > 1 && others.length === 1) return others[0];
  if (header && !header.every((cell) => /^\d*$/.test(cell)))
    throw fault(name, `has no column of labels among ${listOf(header, 5)}. Name that column label`);
  const ends = free.length > 0 ? [free[0], free.at(-1)!] : [];
  const seen = ends.map(() => new Set<string>());
  let rows = 0;
  for await (const record of table.records()) {
    const cells = rowOf(table, record);
    ends.forEach((column, i) => seen[i].add(cells[column]));
    rows++;
  }
  const found = ends.filter((_, i) => holdsClasses([...seen[i]], rows));
  if (found.length === 1) return found[0];
  throw fault(
    name,
    'has no header, and it is not clear which column holds the labels. Add a header row that names it label',
  );
}

/** Classes repeat, and are words or the first few whole numbers. A pixel's values are constant, scattered or up to 255. */
function holdsClasses(distinct: string[], rows: number): boolean {
  const numbers = distinct.map(numberIn);
  if (distinct.length < 2 || distinct.length === rows) return false;
  return (
    numbers.every(Number.isNaN) ||
    numbers.every((number) => Number.isInteger(number) && number >= 0 && number < Math.min(255, 2 * distinct.length))
  );
}
