// A CSV file holds a label in each row, with either the sample's values or the name of its image file.
import { sizeOf } from '../../data/dataset.js';
import { indexes } from '../../math/statistics.js';
import type { Bytes } from './bytes.js';
import { columnKey, FILE_COLUMN, INDEX_COLUMN, isLabelColumn, labelColumn, SPLIT_COLUMN } from './column-names.js';
import { loadFileList } from './csv-files.js';
import { loadPixelTable } from './csv-pixels.js';
import { openCsv } from './csv-records.js';
import { findTable, rowOf, type Table } from './csv-table.js';
import { IMAGE_EXTENSION } from './decode-image.js';
import { fault, listOf } from '../../support/fault.js';
import { numberIn } from './number-types.js';
import type { LoadDatasetOptions, LoadedDataset } from './options.js';

export const CSV_FILE = /\.(csv|tsv)(\.gz)?$/i;

export async function loadCsv(file: Bytes, options: LoadDatasetOptions): Promise<LoadedDataset> {
  const table = await findTable(await openCsv(file), options.split);
  const { header, first, width } = table;
  const keys = header?.map(columnKey);
  const fileColumns = indexes(width).filter((column) => IMAGE_EXTENSION.test(first[column] ?? ''));
  const idColumn = keys?.findIndex((key) => FILE_COLUMN.test(key)) ?? -1;
  const isAside = (key: string): boolean =>
    isLabelColumn(key) || [FILE_COLUMN, INDEX_COLUMN, SPLIT_COLUMN].some((kind) => kind.test(key));
  const free = indexes(width).filter((column) => !fileColumns.includes(column) && !(keys && isAside(keys[column])));
  const named = header ? labelColumn(table.name, header) : -1;
  const label = named >= 0 ? named : await unnamedLabel(table, free);
  const values = free.filter((column) => column !== label);

  // A list of files may have a few numbers beside it, such as a width and a height, but never a series of columns.
  const series = header ? seriesOf(header, values) : values;
  const numeric = values.length > 0 && values.every((column) => !Number.isNaN(numberIn(first[column] ?? '')));
  if (series.length < 4 && (fileColumns.length > 0 || (idColumn >= 0 && !numeric))) {
    const preferred = fileColumns.filter((column) => FILE_COLUMN.test(keys?.[column] ?? ''));
    const columns = preferred.length > 0 ? preferred : fileColumns;
    // Of a name and a path, the path says more.
    const paths = columns.length > 1 ? columns.filter((column) => /[/\\]/.test(first[column])) : columns;
    if (columns.length > 1 && paths.length !== 1)
      throw fault(
        table.name,
        `has several columns of image files: ${listOf(columns.map((column) => header?.[column] ?? first[column]))}. Keep one`,
      );
    return loadFileList(table, { file: paths[0] ?? idColumn, label }, options);
  }
  if (values.length === 0) throw fault(table.name, 'has labels, but no column of pixels or of file names. Add them');
  const pixels = series.length >= 4 && /^(pix|px|\d+x\d+$)/.test(keys?.[series[0]] ?? '');
  const onlySeries =
    series.length === values.length || (options.shape ? series.length === sizeOf(options.shape) : pixels);
  const shape = options.shape ?? (pixels ? squareImage(series.length) : undefined);
  const data = await loadPixelTable(
    table,
    { values: onlySeries ? series : values, label, name: fileColumns[0] },
    { ...options, shape },
  );
  return { ...data, files: [file.name] };
}

/** The largest set of columns whose names differ only in their digits. With one number each, they go in its order. */
function seriesOf(header: string[], columns: number[]): number[] {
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

function squareImage(size: number): number[] | undefined {
  const channels = [1, 3].find((count) => Number.isInteger(Math.sqrt(size / count)));
  return channels ? [Math.sqrt(size / channels), Math.sqrt(size / channels), channels] : undefined;
}

/** The label where no header names it: the only column outside the series, or the only end column that holds classes. */
async function unnamedLabel(table: Table, free: number[]): Promise<number> {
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
