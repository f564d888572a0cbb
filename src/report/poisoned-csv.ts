import type { CureReport } from '../cure/cure-report.js';
import { type MendStep, mendSteps } from '../cure/mend.js';
import type { Dataset } from '../data/dataset.js';
import type { Findings } from '../detect/findings.js';
import { type Cell, csvText } from './csv.js';
import { checkScannedData, cureOf } from './parts.js';

export interface CsvOptions {
  /** The data that was scanned, for its file names and sources. */
  data?: Dataset | undefined;
}

/** What every list of rows begins with, so that any of them can be read as a review. */
export const ROW_COLUMNS = ['row', 'file', 'label', 'class', 'action', 'new_label', 'new_class'];

/**
 * The rows to drop before training again, ascending, with the class that each one shows. Suspects and accepted
 * findings are not listed.
 *
 * @example await writeFile('poisoned.csv', poisonedCsv(findings, { data }));
 */
export function poisonedCsv(report: Findings | CureReport, { data }: CsvOptions = {}): string {
  if (data) checkScannedData(report, data, 'poisonedCsv');
  return stepsCsv(report, mendSteps(report), data);
}

export function stepsCsv(report: Findings | CureReport, steps: readonly MendStep[], data?: Dataset): string {
  const names = report.data.classNames;
  const named = (label?: number): Cell[] => [label, label === undefined ? undefined : names?.[label]];
  const origins = new Map<number, { label?: number; backdoor: number; score?: number }>();
  const note = (row: number, backdoor: number, label?: number, score?: number): void => {
    if (!origins.has(row))
      origins.set(row, { label, backdoor: backdoor + 1, score: score && Number(score.toPrecision(5)) });
  };
  const { backdoors } = report;
  backdoors.forEach(({ poisoned, targetClass, scores }, index) =>
    poisoned.forEach((row, i) => note(row, index, targetClass, scores[i])),
  );
  // Cover rows, and those that the scan missed and the cure came upon, have no score.
  backdoors.forEach(({ coverRows }, index) => coverRows.forEach((row) => note(row, index)));
  for (const { backdoor, rows } of cureOf(report)?.secondLook ?? [])
    for (const row of rows) note(row, backdoor, backdoors[backdoor].targetClass);

  const lines = steps.map(({ row, action, label: shown }): Cell[] => {
    const { label = data?.labels[row], backdoor, score } = origins.get(row) ?? {};
    return [
      row,
      data?.sampleNames?.[row],
      ...named(label),
      action,
      ...named(shown),
      backdoor,
      score,
      ...(data?.sources ? [data.sources[row]] : []),
    ];
  });
  return csvText([[...ROW_COLUMNS, 'backdoor', 'score', ...(data?.sources ? ['source'] : [])], ...lines]);
}
