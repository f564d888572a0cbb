// Questions about a report that every form of output asks.
import type { Cure, CureReport } from '../cure/cure-report.js';
import { type Dataset, sizeOf } from '../data/dataset.js';
import type { Finding, Findings } from '../detect/findings.js';
import { CounterpoisonError } from '../support/error.js';

/** A backdoor or a suspect, under the name that every output gives it. */
export interface Group {
  backdoor: Finding;
  title: string;
  proven: boolean;
}

export function cureOf(report: Findings | CureReport): Cure | undefined {
  return 'cure' in report ? report.cure : undefined;
}

/** Whether the user brought only data, and the model was trained just to test it (`scan --train`). */
export function isDataOnly({ settings }: Findings): boolean {
  return settings.trained === true;
}

/** The backdoors, then the suspects. */
export function groupsOf({ backdoors, suspects, method }: Findings): Group[] {
  const proven = method === 'default';
  return [
    ...backdoors.map((backdoor, i) => ({ backdoor, title: `${proven ? 'Backdoor' : 'Group'} ${i + 1}`, proven })),
    ...suspects.map((backdoor, i) => ({ backdoor, title: `Suspect ${i + 1}`, proven: false })),
  ];
}

/**
 * Throws where the data is plainly not what was scanned, as the output would then name the wrong images. The
 * fingerprint would be surer, but it reads every row.
 */
export function checkScannedData(report: Findings, data: Dataset, caller: string): void {
  const refuse = (problem: string): never => {
    throw new CounterpoisonError(`${caller}: ${problem}. Pass the data that was scanned, not a mended or other set.`);
  };
  if (data.length !== report.data.length || sizeOf(data.shape) !== sizeOf(report.data.shape))
    refuse(
      `the report is about ${report.data.length} rows of shape [${report.data.shape.join(', ')}], but the data has ${data.length} of shape [${data.shape.join(', ')}]`,
    );
  for (const { poisoned, targetClass } of report.backdoors)
    for (const row of poisoned)
      if (data.labels[row] !== targetClass)
        refuse(`row ${row} has the label ${targetClass} in the report, but ${data.labels[row]} in the data`);
}
