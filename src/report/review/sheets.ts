// Which images a review shows, and in which order.
import type { CureReport } from '../../cure/cure-report.js';
import { mendSteps } from '../../cure/mend.js';
import { isOpen } from '../../detect/accepted.js';
import type { Findings } from '../../detect/findings.js';
import { indexes, largest } from '../../math/statistics.js';
import { cureOf, groupsOf } from '../parts.js';
import { effectOf } from '../words/group.js';

/** Few enough to take in before accepting them all. */
const SHEET_LENGTH = 40;

export interface Entry {
  row: number;
  /** Whether it is dropped unless the reviewer says otherwise. */
  flagged: boolean;
  /** The class that it appears to show, where that is not its own. */
  shows?: number;
  remark?: string;
}

/** What the reviewer sees at one time. */
export interface Sheet {
  title: string;
  /** Its place among its group's sheets, from 0. */
  depth: number;
  entries: Entry[];
}

/** Suspects come before backdoors, and in each group the least certain come first, beside the nearest unflagged rows. */
export function sheetsOf(report: Findings | CureReport): Sheet[] {
  const shown = new Map(mendSteps({ ...report, review: [] }, report.suspects).map(({ row, label }) => [row, label]));
  const seen = new Set<number>();
  const isNew = (row: number): boolean => !seen.has(row) && Boolean(seen.add(row));
  const groups = groupsOf(report)
    .filter(({ backdoor }) => isOpen(backdoor))
    .sort((a, b) => Number(a.proven) - Number(b.proven));
  const poison = new Set(groups.flatMap(({ backdoor }) => backdoor.poisoned));
  return groups.flatMap(({ backdoor, title, proven }) => {
    const { poisoned, scores, coverRows, spread } = backdoor;
    const entries = (rows: readonly number[], remark?: string): Entry[] =>
      rows.filter(isNew).map((row) => ({ row, flagged: shown.has(row), shows: shown.get(row), remark }));
    const missed = (cureOf(report)?.secondLook ?? []).filter((look) => report.backdoors[look.backdoor] === backdoor);
    const flagged = [
      ...entries(
        missed.flatMap(({ rows }) => rows),
        'found by the cure',
      ),
      ...entries(
        largest(scores, scores.length)
          .map((i) => poisoned[i])
          .reverse(),
      ),
      ...entries(
        coverRows.filter((row) => !poison.has(row)),
        'the trigger under a true label',
      ),
    ];
    const beside = entries((spread?.nearestUnflagged ?? []).filter((row) => !shown.has(row)));
    return indexes(Math.ceil(Math.max(flagged.length, beside.length) / SHEET_LENGTH)).map((depth) => ({
      title: `${title}: ${effectOf(report, backdoor, proven)}`,
      depth,
      entries: [...flagged.slice(depth * SHEET_LENGTH, (depth + 1) * SHEET_LENGTH), ...(depth === 0 ? beside : [])],
    }));
  });
}
