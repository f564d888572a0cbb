import type { Dataset } from '../../data/dataset.js';
import { checkpoint } from '../../support/task.js';
import { arraySamples } from './array-samples.js';
import { cellsOf, type CsvRecord, detached } from './csv-records.js';
import { type Table, wrongWidth } from './csv-table.js';
import { fault, quote } from '../../support/fault.js';
import { labelsFromText } from '../../data/files/labels.js';
import { numberIn } from '../../data/files/number-in.js';
import type { LoadDatasetOptions } from './options.js';
import { checkUnpackedSize } from './unpack.js';

interface Columns {
  values: number[];
  label: number;
  name?: number;
}

/** A table with a sample's values in each row. Rows of bytes are kept as bytes. */
export async function loadPixelTable(table: Table, columns: Columns, options: LoadDatasetOptions): Promise<Dataset> {
  const size = columns.values.length;
  const samples: (Uint8Array | Float32Array)[] = [];
  const [labels, names, lines]: [string[], string[], number[]] = [[], [], []];
  const sources: string[] = [];
  const parse = rowParser(table, columns);
  let held = 0;
  for await (const record of table.records()) {
    const { values, cell } = parse(record);
    const sample = holdsBytes(values) ? new Uint8Array(values) : values.slice();
    checkUnpackedSize(table.name, (held += sample.byteLength));
    samples.push(sample);
    labels.push(detached(cell(columns.label)));
    if (columns.name !== undefined) names.push(detached(cell(columns.name)));
    if (table.source !== undefined) sources.push(detached(cell(table.source)));
    if (lines.push(record.line) % 4096 === 0) await checkpoint(options);
  }
  const type = samples.every((sample) => sample instanceof Uint8Array) ? 'u1' : 'f4';
  function read(rows: readonly number[]): Float32Array {
    const batch = new Float32Array(rows.length * size);
    rows.forEach((row, i) => batch.set(samples[row], i * size));
    return batch;
  }
  const placeOf = (row: number): string => `line ${lines[row]}`;
  const labelling = labelsFromText(labels, { ...options, file: table.name, placeOf });
  const data = await arraySamples({ name: table.name, shape: [samples.length, size], type, read }, options);
  const { header } = table;
  const featureNames = header && data.shape.length === 1 ? columns.values.map((column) => header[column]) : undefined;
  const given = (list: string[]): string[] | undefined => (list.length > 0 ? list : undefined);
  return { ...data, ...labelling, sampleNames: given(names), sources: given(sources), featureNames };
}

function holdsBytes(values: Float32Array): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] !== (values[i] & 255)) return false;
  return true;
}

/** Parses a row into one array that it reuses. */
function rowParser(
  table: Table,
  columns: Columns,
): (record: CsvRecord) => { values: Float32Array; cell(column: number): string } {
  const { width, delimiter, header } = table;
  const values = new Float32Array(columns.values.length);
  const [wholes, starts] = [new Int32Array(width + 1), new Int32Array(width + 2)];
  return (record) => {
    const { content } = record;
    const scanned = typeof content === 'string' && scan(content, delimiter.charCodeAt(0), wholes, starts) === width;
    const cells = scanned ? [] : cellsOf(record, delimiter);
    if (
      !scanned &&
      (cells.length > width ||
        (cells.length < width && cells.length <= Math.max(columns.label, columns.values.at(-1)!)))
    )
      throw wrongWidth(table, record, cells.length);
    const cell = (column: number): string =>
      scanned ? content.slice(starts[column], starts[column + 1] - 1).trim() : (cells[column] ?? '');
    for (let i = 0; i < values.length; i++) {
      const column = columns.values[i];
      values[i] = scanned && wholes[column] >= 0 ? wholes[column] : numberIn(cell(column));
      if (!Number.isFinite(values[i]))
        throw fault(
          table.name,
          `has ${cell(column) ? quote(cell(column)) : 'an empty cell'} in line ${record.line}, column ${header ? quote(header[column]) : column + 1}, where a number should be. Mend or drop that line`,
        );
    }
    return { values, cell };
  };
}

/**
 * Finds where a line's cells start, and the value of those that are a few plain digits (else −1), without making a
 * string of each: MNIST has 47 million. Gives the count of cells, or more than `wholes` can hold.
 */
function scan(line: string, delimiter: number, wholes: Int32Array, starts: Int32Array): number {
  let [count, value] = [0, 0];
  for (let i = 0; i <= line.length && count < wholes.length; i++) {
    const code = i < line.length ? line.charCodeAt(i) : delimiter;
    if (code === delimiter) {
      wholes[count] = i > starts[count] ? value : -1;
      starts[++count] = i + 1;
      value = 0;
    } else value = value >= 0 && value < 1e6 && code >= 48 && code <= 57 ? value * 10 + code - 48 : -1;
  }
  return count;
}
