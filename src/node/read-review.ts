// A review as its page saves it, or as a spreadsheet saves it again: any separator, code page and order of rows and columns.
import { classOf } from '../data/class-names.js';
import { className, type Dataset } from '../data/dataset.js';
import { IMAGE_EXTENSION } from '../data/files/image-kinds.js';
import { fingerprintData } from '../data/fingerprint.js';
import type { Decision } from '../detect/findings.js';
import { dataTag } from '../report/review/review-csv.js';
import { fault, listOf, quote } from '../support/fault.js';
import { fileBytes, readAt } from './datasets/bytes.js';
import { columnKey } from './datasets/column-names.js';
import { cellsOf, HEAD_ROWS, openCsv } from './datasets/csv-records.js';

/** A line's cells, by their columns' names. */
type Cells = Partial<Record<string, string>>;

/**
 * Reads the CSV file of a review of this data. It needs the columns `row` and `action`, and to relabel, `new_class` or
 * `new_label`. `fingerprint` is the data's, where it is known.
 *
 * @example const checked = reviewed(findings, data, await readReview('review.csv', data));
 */
export async function readReview(path: string, data: Dataset, fingerprint?: string): Promise<Decision[]> {
  const file = fileBytes(path);
  if (file.size === 0) throw fault(path, 'is empty. Save the review again');
  if (/^(PK|\xd0\xcf)/.test(readAt(file, 0, Math.min(2, file.size)).toString('latin1')))
    throw fault(path, 'is a workbook. Save it as CSV');
  const csv = await openCsv(file);
  const decisions = new Map<number, Decision>();
  let header: string[] | undefined;
  for await (const record of csv.records()) {
    const values = cellsOf(record, csv.delimiter);
    if (!header) {
      const keys = values.map(columnKey);
      if (keys.includes('row') && keys.includes('action')) header = keys;
      else if (record.line > HEAD_ROWS) break;
      continue;
    }
    const cells: Cells = Object.fromEntries(header.map((key, column) => [key, values[column] || undefined]));
    const refuse = (problem: string, remedy: string): never => {
      throw fault(path, `has ${problem} in line ${record.line}. ${remedy}`);
    };
    if (cells.data && cells.data.toLowerCase() !== dataTag((fingerprint ??= await fingerprintData(data))))
      refuse(`the tag ${quote(cells.data)} of other data`, 'Review the findings of this data');
    const decision = decisionOf(cells, data, refuse);
    const earlier = decisions.get(decision.row) ?? decision;
    if (earlier.action !== decision.action || earlier.label !== decision.label)
      refuse(`a second, different decision on row ${decision.row}`, 'Keep one');
    decisions.set(decision.row, decision);
  }
  if (!header)
    throw fault(path, 'has no header with the columns row and action. Pass the file that the review page saved');
  return [...decisions.values()];
}

type Refuse = (problem: string, remedy: string) => never;

function decisionOf(cells: Cells, data: Dataset, refuse: Refuse): Decision {
  const row = wholeNumberIn(cells.row);
  if (!(row < data.length))
    refuse(`the row ${quote(cells.row ?? '')}`, `The data has rows 0 to ${data.length - 1}: mend or delete that line`);
  const [label, name] = [data.labels[row], data.sampleNames?.[row] ?? ''];
  const other = 'Review the findings of this data, and sort a table only by whole lines';
  if (wholeNumberIn(cells.label) >= 0 && wholeNumberIn(cells.label) !== label)
    refuse(`the label ${cells.label} for row ${row}, which has ${label},`, other);
  if (
    cells.file &&
    IMAGE_EXTENSION.test(name) &&
    isSafeFromSheets(name) &&
    cells.file.toLowerCase() !== name.trim().toLowerCase()
  )
    refuse(`the file ${quote(cells.file)} for row ${row}, which is ${quote(name)},`, other);
  const action = cells.action?.toLowerCase();
  if (action === 'keep' || action === 'drop') return { row, action };
  if (action !== 'relabel') refuse(`the action ${quote(cells.action ?? '')}`, 'Write keep, drop or relabel');
  return { row, action: 'relabel', label: newLabelOf(cells, data, refuse) };
}

function newLabelOf({ newlabel, newclass }: Cells, { classNames = [], labels }: Dataset, refuse: Refuse): number {
  const known = `Give one of ${classNames.length > 0 ? listOf(classNames) : "the data's labels"}`;
  if (!newlabel && !newclass) refuse('no new_class to relabel to', known);
  const byName = (text: string): number =>
    Math.max(classOf(text, classNames), classOf(text.replace(/^'/, ''), classNames));
  const either = (first: number, second: number): number => (first >= 0 ? first : second);
  const given = newlabel
    ? either(wholeNumberIn(newlabel), byName(newlabel))
    : either(byName(newclass!), wholeNumberIn(newclass));
  if (!Array.prototype.includes.call(labels, given)) refuse(`the unknown class ${quote(newlabel ?? newclass!)}`, known);
  if (!newlabel || !newclass || byName(newclass) === given) return given;
  if (byName(newclass) >= 0)
    refuse(
      `the new_class ${quote(newclass)}, but the new_label of ${quote(className(classNames, given))},`,
      'Clear one of the two',
    );
  return isSafeFromSheets(classNames[given] ?? 'none') ? refuse(`the unknown class ${quote(newclass)}`, known) : given;
}

/** Spreadsheets rewrite what looks like a number, a date or a truth value, and a code page loses letters that it lacks. */
function isSafeFromSheets(name: string): boolean {
  return /^[a-z][ -~]*$/i.test(name) && !/^(true|false|[a-z]+[ ./-]+\d+)$/i.test(name);
}

/** `1200`, also as a spreadsheet formats it: `1,200`, `1 200` or `1200.00`. Otherwise NaN. */
function wholeNumberIn(text = ''): number {
  const [, digits] = /^(\d+|[1-9]\d{0,2}(?:[,.'’\s]\d{3})+)(?:[.,]0{1,2})?$/.exec(text) ?? [];
  return Number(digits?.replace(/\D/g, ''));
}
