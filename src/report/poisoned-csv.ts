// CSV as in RFC 4180, with OWASP's guard against cells that a spreadsheet would run as formulas.
import type { CureReport } from '../cure/cure-report.js';
import type { Dataset } from '../data/dataset.js';
import type { Findings } from '../detect/findings.js';
import { checkScannedData, cureOf, rowsToDrop } from './parts.js';

export interface CsvOptions {
  /** The data that was scanned, for its file names. */
  data?: Dataset | undefined;
}

type Cell = string | number | undefined;

const COLUMNS = ['row', 'file', 'label', 'class', 'action', 'new_label', 'new_class', 'backdoor', 'score'];

/**
 * The rows to drop before training again, ascending, with the class that each one shows. Suspects are not listed.
 *
 * @example await writeFile('poisoned.csv', poisonedCsv(findings, { data }));
 */
export function poisonedCsv(report: Findings | CureReport, { data }: CsvOptions = {}): string {
  if (data) checkScannedData(report, data, 'poisonedCsv');
  const names = report.data.classNames;
  const named = (label?: number): Cell[] => [label, label === undefined ? undefined : names?.[label]];
  const sources = new Map<number, { label?: number; backdoor: number; score?: number }>();
  const note = (row: number, backdoor: number, label?: number, score?: number): void => {
    if (!sources.has(row))
      sources.set(row, { label, backdoor: backdoor + 1, score: score && Number(score.toPrecision(5)) });
  };
  const { backdoors } = report;
  backdoors.forEach(({ poisoned, targetClass, scores }, index) =>
    poisoned.forEach((row, i) => note(row, index, targetClass, scores[i])),
  );
  // Cover rows, and those that the scan missed and the cure came upon, have no score.
  backdoors.forEach(({ coverRows }, index) => coverRows.forEach((row) => note(row, index, data?.labels[row])));
  for (const { backdoor, rows } of cureOf(report)?.secondLook ?? [])
    for (const row of rows) note(row, backdoor, backdoors[backdoor].targetClass);

  const lines = rowsToDrop(report).map(({ row, label: shown }): Cell[] => {
    const { label, backdoor, score } = sources.get(row) ?? {};
    return [row, data?.sampleNames?.[row], ...named(label), 'drop', ...named(shown), backdoor, score];
  });
  const text = [COLUMNS, ...lines].map((cells) => `${cells.map(cellText).join(',')}\n`).join('');
  // Excel reads UTF-8 only after a byte order mark, which simpler readers trip over: add it only where it matters.
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}

function cellText(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(cell) ? `'${cell}` : cell;
  // Some locales split cells at semicolons or tabs.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
