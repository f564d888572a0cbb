// A CSV file holds a label in each row, with either the sample's values or the name of its image file.
import { sizeOf } from '../../data/dataset.js';
import { numberIn } from '../../data/files/number-in.js';
import { fault } from '../../support/fault.js';
import { likeliestClass } from './array-labels.js';
import type { Bytes } from './bytes.js';
import { columnKey, labelColumn } from './column-names.js';
import { classColumns, type Columns, columnsOf, fileColumn, seriesOf, unnamedLabel } from './csv-columns.js';
import { loadPixelTable } from './csv-pixels.js';
import { openCsv } from './csv-records.js';
import { findHead, ofSplit, rowOf, type Table, withSource } from './csv-table.js';
import { type FileList, loadListedFiles } from './file-list.js';
import type { LoadDatasetOptions, Loaded } from './options.js';

export const CSV_FILE = /\.(csv|tsv)(\.gz)?$/i;

export async function loadCsv(file: Bytes, options: LoadDatasetOptions): Promise<Loaded> {
  const table = withSource(await ofSplit(await findHead(await openCsv(file)), options.split), options);
  const { header, first } = table;
  const columns = columnsOf(table);
  const classes = classColumns(table, columns);
  if (classes) return loadListedFiles(await fileList(table, columns, classes), options);
  const named = header ? labelColumn(table.name, header) : -1;
  const label = named >= 0 ? named : await unnamedLabel(table, columns.free);
  const values = columns.free.filter((column) => column !== label);

  // A list of files may have a few numbers beside it, such as a width and a height, but never a series of columns.
  const series = header ? seriesOf(header, values) : values;
  const numeric = values.length > 0 && values.every((column) => !Number.isNaN(numberIn(first[column] ?? '')));
  if (series.length < 4 && (columns.files.length > 0 || (columns.id >= 0 && !numeric)))
    return loadListedFiles(await fileList(table, columns, label), options);
  if (values.length === 0) throw fault(table.name, 'has labels, but no column of pixels or of file names. Add them');
  const pixels = series.length >= 4 && /^(pix|px|\d+x\d+$)/.test(columnKey(header?.[series[0]] ?? ''));
  const onlySeries =
    series.length === values.length || (options.shape ? series.length === sizeOf(options.shape) : pixels);
  const shape = options.shape ?? (pixels ? squareImage(series.length) : undefined);
  const data = await loadPixelTable(
    table,
    { values: onlySeries ? series : values, label, name: columns.files[0] },
    { ...options, shape },
  );
  return { ...data, files: [file.name], splitName: table.splitName };
}

/** The files and labels of a table that lies among images, if its header names both. */
export async function listInCsv(file: Bytes, options: LoadDatasetOptions): Promise<FileList | undefined> {
  const csv = await openCsv(file).catch(() => undefined);
  const whole = csv && (await findHead(csv).catch(() => undefined));
  if (!whole?.header) return undefined;
  const table = withSource(whole, options);
  const columns = columnsOf(table);
  const label = classColumns(table, columns) ?? labelColumn(whole.name, whole.header);
  if (label === -1 || (columns.files.length === 0 && columns.id < 0)) return undefined;
  return fileList(await ofSplit(table, options.split), columns, label);
}

/** Whether two files are tables with the same columns. */
export async function haveSameColumns(...files: [Bytes, Bytes]): Promise<boolean> {
  const columnsIn = async (file: Bytes): Promise<string> => {
    const { header, width } = await findHead(await openCsv(file));
    return String(header ?? width);
  };
  const [first, second] = await Promise.all(files.map((file) => columnsIn(file).catch(() => undefined)));
  return first === second;
}

async function fileList(table: Table, columns: Columns, label: number | number[]): Promise<FileList> {
  const { name, header, splitName } = table;
  const file = fileColumn(table, columns);
  const list: FileList = { name, rows: [], splitName, otherSplits: [] };
  function labelOf(cells: string[], place: string): string {
    if (!Array.isArray(label)) return cells[label];
    const shares = label.map((column) => numberIn(cells[column]));
    return header![label[likeliestClass(shares, name, place)]];
  }
  for await (const record of table.records((other) => list.otherSplits!.push(rowOf(table, other)[file]))) {
    const [cells, place] = [rowOf(table, record), `line ${record.line}`];
    list.rows.push({ file: cells[file], label: labelOf(cells, place), source: cells[table.source ?? -1], place });
  }
  return { ...list, classNames: Array.isArray(label) ? label.map((column) => header![column]) : undefined };
}

function squareImage(size: number): number[] | undefined {
  const channels = [1, 3].find((count) => Number.isInteger(Math.sqrt(size / count)));
  return channels ? [Math.sqrt(size / channels), Math.sqrt(size / channels), channels] : undefined;
}
