import { pipeline, Readable } from 'node:stream';
import type { Options } from 'csv-parse';
import { CounterpoisonError } from '../../support/error.js';
import { fault, reasonOf } from '../../support/fault.js';
import type { Bytes } from './bytes.js';
import { columnKey, FILE_COLUMN, isLabelColumn } from './column-names.js';
import { LIMITS } from './limits.js';
import { textChunks, textLines } from './text.js';

/** A row that is not empty: its cells or, from `wideRecords`, its text if that has no quote. */
export interface CsvRecord {
  /** Where it begins, from 1, as an editor counts. */
  line: number;
  content: string | string[];
}

export interface Csv {
  name: string;
  delimiter: string;
  /** The records from a line on, each time that it is called. */
  records(from?: number): AsyncGenerator<CsvRecord>;
  /**
   * The same for a table of pixels. Making a string of each of MNIST's 47 million cells takes the parser half a minute,
   * so it gets the rows only from the first quote on.
   */
  wideRecords(from: number): AsyncGenerator<CsvRecord>;
}

/** In a tie, a comma comes after those beside which it is a decimal mark, and before the bar, which joins tags. */
const DELIMITERS = ['\t', ';', ',', '|'];
/** How many rows are looked at to find the delimiter and the header. */
export const HEAD_ROWS = 50;
const EMPTY = /^[\s,;|"]*$/;
/** Excel's way to state the delimiter. */
const SEPARATOR_LINE = /^"?sep=(.)"?[^\S\r\n]*[\r\n]/i;

const DIALECT: Options = {
  trim: true,
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_quotes: true,
  relax_column_count: true,
  max_record_size: LIMITS.indexBytes,
};

export async function openCsv(file: Bytes): Promise<Csv> {
  const { parse } = await import('csv-parse');
  const opening = await openingText(file);
  const stated = SEPARATOR_LINE.exec(opening)?.[1];
  const delimiter = stated ?? (await findDelimiter(file.name, opening));
  async function* records(from = stated ? 2 : 1): AsyncGenerator<CsvRecord> {
    let next = 1;
    // Counted as each record is parsed, since an error discards those that wait in the stream.
    function numbered(content: string[]): CsvRecord | null {
      const line = next;
      next += 1 + (content.join().match(/\r\n?|\n/g)?.length ?? 0);
      return line < from || content.every((cell) => EMPTY.test(cell)) ? null : { line, content };
    }
    const parser = parse({ ...DIALECT, delimiter, on_record: numbered as unknown as Options['on_record'] });
    try {
      yield* pipeline(Readable.from(textChunks(file), { highWaterMark: 1 }), parser, () => {});
    } catch (error) {
      if (error instanceof CounterpoisonError) throw error;
      throw fault(
        file.name,
        (error as { code?: string }).code === 'CSV_QUOTE_NOT_CLOSED'
          ? `has a quote in line ${next} that is never closed. Mend that line`
          : `has a stray quote in line ${next} (${reasonOf(error).split(':')[0]}). Mend that line`,
      );
    }
  }
  async function* wideRecords(from: number): AsyncGenerator<CsvRecord> {
    let line = 0;
    for await (const content of textLines(file)) {
      if (++line < from || EMPTY.test(content)) continue;
      if (content.includes('"')) return yield* records(line);
      yield { line, content };
    }
  }
  return { name: file.name, delimiter, records, wideRecords };
}

/** A record's cells, trimmed, without the empty ones at its end. */
export function cellsOf({ content }: CsvRecord, delimiter: string): string[] {
  const cells = (typeof content === 'string' ? content.split(delimiter) : content).map((cell) => cell.trim());
  while (cells.at(-1) === '') cells.pop();
  return cells;
}

/** A copy of a piece of a line. The piece itself would keep its whole chunk of the file in memory. */
export function detached(text: string): string {
  return Buffer.from(text).toString();
}

async function openingText(file: Bytes): Promise<string> {
  for await (const text of textChunks(file)) if (!EMPTY.test(text)) return text;
  throw fault(file.name, 'is empty. Pass the set that the model was trained on');
}

/**
 * The delimiter under which a header names a label or a file, and which splits the largest share of the first rows.
 * The parser's own `delimiter_auto` throws at a quoted cell or a letter beyond ASCII.
 */
async function findDelimiter(file: string, opening: string): Promise<string> {
  const { parse } = await import('csv-parse/sync');
  // The opening may end inside a quote. Anywhere else, this one is a plain character.
  const text = `${opening.replace(/[\s,;|"]{0,99}$/, '')}"`;
  const scores = DELIMITERS.map((delimiter) => {
    const all: string[][] = parse(text, { ...DIALECT, delimiter, skip_records_with_error: true, to: 4 * HEAD_ROWS });
    const rows = all.filter((cells) => !EMPTY.test(cells.join()));
    const split = rows.filter((cells) => cells.filter(Boolean).length > 1);
    const named = split.some((cells) =>
      cells.map(columnKey).some((key) => isLabelColumn(key) || FILE_COLUMN.test(key)),
    );
    // A title may hold a comma and no semicolon, so only rows of the table's own width count.
    const width = split.at(split.length >> 1)?.length;
    const share = split.filter(({ length }) => length === width).length / (rows.length || 1);
    return split.length > rows.length / 2 || named ? 1 + Number(named) + share : share;
  });
  if (scores.every((score) => score === 0))
    throw fault(
      file,
      'has only one column. Separate the label from the pixels or the file name with commas, semicolons or tabs',
    );
  return DELIMITERS[scores.indexOf(Math.max(...scores))];
}
