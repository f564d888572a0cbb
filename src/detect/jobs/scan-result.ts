import { CounterpoisonError } from '../../support/error.js';
import type { Backdoor, Dismissed, Note } from '../findings.js';
import type { ScanJob } from './split-scan.js';

export interface ClassFindings {
  backdoors: Backdoor[];
  suspects: Backdoor[];
  dismissed: Dismissed[];
  notes: Note[];
  /** What had to be left undone. */
  doubts: string[];
  /** What was looked for, as lines of the findings' `coverage`. */
  examined: string[];
}

/** What one job found. Plain data. */
export interface ScanResult extends ClassFindings {
  formatVersion: 2;
  job: ScanJob;
}

/** A result of any released format, in today's. Version 1 left doubts and coverage to its plan. */
export function migrateResult(result: ScanResult): ScanResult {
  const version: number = result?.formatVersion;
  if (version === 1) return { ...result, formatVersion: 2, doubts: [], examined: [] };
  if (version === 2) return result;
  throw new CounterpoisonError(
    `mergeScan got a result of format ${version}. Pass those of the same version of counterpoison.`,
  );
}
