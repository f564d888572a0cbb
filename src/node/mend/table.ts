// Lines are cut out of the table's own bytes, so that it keeps its title, columns, separator, quotes and code page.
import { writeFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { indexes } from '../../math/statistics.js';
import { type Bytes, fileBytes, readAt } from '../datasets/bytes.js';
import { columnKey, isLabelColumn, labelColumn } from '../datasets/column-names.js';
import { classColumns, columnsOf, unnamedLabel } from '../datasets/csv-columns.js';
import { openCsv } from '../datasets/csv-records.js';
import { findHead, ofSplit, rowOf, withSource } from '../datasets/csv-table.js';
import { loadFile } from '../datasets/formats.js';
import { JSONL_FILE, listInJsonl } from '../datasets/jsonl.js';
import type { LoadedDataset } from '../datasets/load-dataset.js';
import { isGzip } from '../datasets/unpack.js';
import { closeLike } from '../output/permissions.js';
import { placeFinder } from '../output/places.js';
import { areLabels, type Copier, labelSources, Unwritable } from './copier.js';
import { copyPart, partOf, staysBelow } from './copy-part.js';

/** A table is edited as one string, which can hold twice this. */
const MOST_BYTES = 2 ** 28;

interface Rows {
  /** The lines of each row, from 0: the first, and the one after the last. */
  spans: [from: number, to: number][];
  /** A row's text, with the label of another's. */
  relabelled(text: string, example: string): string;
}

/** Copies a CSV or JSON Lines table, and the images that it lists. A relabelled image stays where it is. */
export async function tableCopier(path: string, data: LoadedDataset): Promise<Copier> {
  const file = fileBytes(path);
  const bytes = contentOf(file);
  const isJson = JSONL_FILE.test(path);
  // Latin-1 gives each byte of any other code page back as it was.
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : isJson ? 'utf8' : 'latin1';
  const whole = bytes.toString(encoding);
  if (whole.includes('\0')) throw new Unwritable(`${path} is in big-endian UTF-16, or in UTF-32`);
  const mark = /^(\ufeff|\xef\xbb\xbf)?/.exec(whole)![0];
  const lines = whole.slice(mark.length).split(/(?<=\n|\r(?!\n))/);
  const { spans, relabelled } = await (isJson ? jsonRows(file) : csvRows(file, data));
  if (spans.length !== data.length) throw new Unwritable(`the lines of ${path} are not the data's rows`);
  const textOf = (row: number): string => lines.slice(...spans[row]).join('');

  const names = data.root === undefined ? [] : data.sampleNames!;
  // An absolute path is as good in the copy.
  const relative = (paths: readonly string[]): string[] => paths.filter((name) => !isAbsolute(name));
  const others = data.root === undefined ? [] : await otherSplits(path, data);
  if (!relative([...names, ...others]).every(staysBelow))
    throw new Unwritable(`${path} names files outside its folder`);
  const source = dirname(path);
  const copier: Copier = (steps) => {
    const [sources, edited] = [labelSources(data, steps), [...lines]];
    for (const { row } of steps) {
      const [, text, ending] = /^(.*?)([\r\n]*)$/s.exec(textOf(row))!;
      const example = sources[row] >= 0 && textOf(sources[row]).replace(/[\r\n]+$/, '');
      edited.fill('', ...spans[row])[spans[row][0]] = example ? relabelled(text, example) + ending : '';
    }
    const kept = partOf(source, relative([...names.filter((_, row) => sources[row] >= 0), ...others]));
    return {
      source,
      dropped: [partOf(source, relative(names.filter((_, row) => sources[row] < 0)))],
      async fill(folder, options) {
        await copyPart(kept, folder, options);
        const [content, copy, place] = [
          Buffer.from(mark + edited.join(''), encoding),
          join(folder, basename(path)),
          placeFinder()(path),
        ];
        await writeFile(copy, isGzip(file) ? gzipSync(content) : content, { flag: 'wx' });
        closeLike(copy, place, place);
      },
    };
  };
  // Images that are listed without their folder are looked for everywhere below the table.
  const folderOf = (name: string): string =>
    Buffer.from(name.split('/')[0]).toString(encoding === 'latin1' ? encoding : 'utf8');
  const isLookedUp = names.length > 0 && !textOf(0).includes(folderOf(names[0]));
  return Object.assign(copier, { searched: isLookedUp ? [source] : [] });
}

function contentOf(file: Bytes): Buffer {
  try {
    if (file.size <= MOST_BYTES) {
      const bytes = readAt(file, 0, file.size);
      return isGzip(file) ? gunzipSync(bytes, { maxOutputLength: MOST_BYTES }) : bytes;
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  throw new Unwritable(`${file.name} is a table of over ${MOST_BYTES / 2 ** 20} MB`);
}

/** The images of the table's other rows, which the copy still lists. */
async function otherSplits(path: string, { shape, sampleNames, source }: LoadedDataset): Promise<string[]> {
  const loading = (['validation', 'test'] as const).map((split) =>
    loadFile(path, { split, shape, source, unreadable: [] }),
  );
  // A table with no column of splits gives the same rows for each.
  const ours = new Set(sampleNames);
  return (await Promise.allSettled(loading)).flatMap((result) =>
    result.status === 'fulfilled' ? result.value.sampleNames!.filter((name) => !ours.has(name)) : [],
  );
}

async function csvRows(file: Bytes, data: LoadedDataset): Promise<Rows> {
  const table = withSource(await ofSplit(await findHead(await openCsv(file))), data);
  const { header, delimiter, name, width } = table;
  const columns = columnsOf(table);
  const named = header ? labelColumn(name, header) : -1;
  const main = classColumns(table, columns) ?? [named >= 0 ? named : await unnamedLabel(table, columns.free)];
  // A table may give each label twice, as a number and as a name.
  const twins = indexes(width).filter(
    (column) => !main.includes(column) && column !== table.source && isLabelColumn(columnKey(header?.[column] ?? '')),
  );
  const [spans, cells]: [Rows['spans'], string[][]] = [[], twins.map(() => [])];
  for await (const record of table.records()) {
    const breaks = typeof record.content === 'string' ? 0 : (record.content.join().match(/\r\n?|\n/g)?.length ?? 0);
    spans.push([record.line - 1, record.line + breaks]);
    twins.forEach((column, i) => cells[i].push(rowOf(table, record)[column]));
  }
  const labelled = [...main, ...twins.filter((_, i) => areLabels(cells[i], data))];
  const sign = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const cell = new RegExp(`( *"(?:[^"]|"")*")?[^${sign}]*${sign}`, 'gy');
  const rawCells = (text: string): string[] => (text + delimiter).match(cell)!.map((raw) => raw.slice(0, -1));
  return {
    spans,
    relabelled(text, example) {
      const [own, other] = [rawCells(text), rawCells(example)];
      for (const column of labelled) own[column] = other[column] ?? '';
      return own.join(delimiter);
    },
  };
}

async function jsonRows(file: Bytes): Promise<Rows> {
  const lines = (await listInJsonl(file, {}))!.rows.map(({ place }) => Number(/\d+/.exec(place)));
  return {
    spans: lines.map((line) => [line - 1, line]),
    relabelled(text, example) {
      const [own, other] = [JSON.parse(text), JSON.parse(example)];
      const key = Object.keys(other)[labelColumn(file.name, Object.keys(other))];
      return JSON.stringify({ ...own, [key]: other[key] });
    },
  };
}
