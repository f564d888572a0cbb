import { argMax } from '../../math/statistics.js';
import type { Bytes } from './bytes.js';
import { fault, reasonOf } from '../../support/fault.js';
import { textLines } from './text-lines.js';

/** A row that is not empty. One without quotes is left as text, since a pixel table has too many cells to split. */
export interface CsvRecord {
  /** Where it begins, from 1, as an editor counts. */
  line: number;
  content: string | string[];
}

export interface Csv {
  name: string;
  delimiter: string;
  /** The records, from the top, each time that it is called. */
  records(): AsyncGenerator<CsvRecord>;
}

/** A comma comes after the others, since it may be their decimal mark. */
const DELIMITERS = ['\t', ';', '|', ','];
/** How many rows are looked at to find the delimiter and the header, and how many lines one quoted cell may span. */
export const HEAD_ROWS = 50;
const EMPTY_ROW = /^[\s,;|"]*$/;
/** Excel's way to state the delimiter. */
const SEPARATOR_LINE = /^"?sep=(.)"?\s*$/i;

export async function openCsv(file: Bytes): Promise<Csv> {
  const { parse } = await import('csv-parse/sync');
  const delimiter = await findDelimiter(file);
  async function* records(): AsyncGenerator<CsvRecord> {
    let [number, line, open] = [0, 0, ''];
    for await (const text of textLines(file)) {
      number++;
      if (!open) line = number;
      if (!open && (EMPTY_ROW.test(text) || SEPARATOR_LINE.test(text))) continue;
      if (!open && !text.includes('"')) {
        yield { line, content: text };
        continue;
      }
      open += `${text}\n`;
      let cells: string[][];
      try {
        cells = parse(open, { delimiter, relax_quotes: true, ltrim: delimiter !== '\t' });
      } catch (error) {
        if ((error as { code?: string }).code !== 'CSV_QUOTE_NOT_CLOSED')
          throw fault(
            file.name,
            `has a stray quote in line ${line} (${reasonOf(error).split(':')[0]}). Mend that line`,
          );
        if (number - line < HEAD_ROWS) continue;
        break;
      }
      open = '';
      for (const content of cells) yield { line, content };
    }
    if (open) throw fault(file.name, `has a quote in line ${line} that is never closed. Mend that line`);
  }
  return { name: file.name, delimiter, records };
}

/** A record's cells, trimmed, without the empty ones at its end. */
export function cellsOf({ content }: CsvRecord, delimiter: string): string[] {
  const cells = (typeof content === 'string' ? content.split(delimiter) : content).map((cell) => cell.trim());
  while (cells.at(-1) === '') cells.pop();
  return cells;
}

/** The delimiter that splits most of the first lines, outside their quotes. */
async function findDelimiter(file: Bytes): Promise<string> {
  const counts = DELIMITERS.map(() => 0);
  let seen = 0;
  for await (const line of textLines(file)) {
    const stated = SEPARATOR_LINE.exec(line);
    if (stated && seen === 0) return stated[1];
    if (EMPTY_ROW.test(line)) continue;
    const bare = line.replace(/"[^"]*"/g, 'x').trim();
    DELIMITERS.forEach((delimiter, i) => (counts[i] += Number(bare.includes(delimiter))));
    if (++seen === HEAD_ROWS) break;
  }
  if (seen === 0) throw fault(file.name, 'is empty. Pass the set that the model was trained on');
  if (counts.every((count) => count === 0))
    throw fault(
      file.name,
      'has only one column. Separate the label from the pixels or the file name with commas, semicolons or tabs',
    );
  // A title may hold a comma and no semicolon, so a near tie still goes by the order above.
  return DELIMITERS[counts.findIndex((count) => count >= 0.7 * counts[argMax(counts)])];
}
