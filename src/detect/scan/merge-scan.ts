import { type Dataset, readMatrix } from '../../data/dataset.js';
import { mean } from '../../math/statistics.js';
import { CounterpoisonError } from '../../support/error.js';
import type { Backdoor, ClassStanding, Findings, Note } from '../findings.js';
import { carryOver } from './carry-over.js';
import { joinBackdoors } from './join-backdoors.js';
import type { ScanResult } from './scan-runner.js';
import { triggerScores } from '../../triggers/stamp.js';
import { originMismatch, originOf, type ScanJob, type ScanPlan } from './split-scan.js';

/** Enough of a group's rows to tell whether most of them carry a trigger. */
const SCREENED = 24;

/** The findings of a scan, from its plan and the results of all its jobs, in any order. */
export async function mergeScan(data: Dataset, plan: ScanPlan, results: readonly ScanResult[]): Promise<Findings> {
  const strange = [plan, ...results].find((one) => one?.formatVersion !== 1);
  if (strange)
    throw new CounterpoisonError(
      `mergeScan got a plan or result of format ${strange.formatVersion}. Pass those of the same version of counterpoison.`,
    );
  const { jobs, start } = plan;
  const keyOf = (job: ScanJob): string => `${job.label} ${job.part} ${job.parts} ${job.seed} ${originOf(job)}`;
  const byJob = new Map(results.map((result) => [keyOf(result.job), result]));
  const ordered = jobs.map((job) => {
    const result = byJob.get(keyOf(job));
    if (result && !originMismatch(result.job, job)) return result;
    throw new CounterpoisonError(
      `mergeScan has no result for class ${job.label}, part ${job.part}. Run every job of this plan first; another plan's results don't count.`,
    );
  });
  const backdoors: Backdoor[] = [];
  for (const backdoor of await joinParts(data, ordered)) backdoors.push(await carryOver(data, backdoor, jobs));
  const notes = await sortOutCover(
    data,
    backdoors,
    ordered.flatMap((result) => result.notes),
  );
  const suspects = ordered.flatMap((result) => result.suspects);
  const standingOf = ({ label, standing }: ClassStanding): ClassStanding['standing'] => {
    const aims = ({ targetClass }: Backdoor): boolean => targetClass === label;
    return backdoors.some(aims) ? 'backdoored' : suspects.some(aims) ? 'suspect' : standing;
  };
  return {
    ...start,
    verdict:
      backdoors.length > 0 ? 'backdoored' : suspects.length > 0 || start.doubts.length > 0 ? 'inconclusive' : 'clean',
    backdoors,
    suspects,
    // Poison is wrongly labelled too, and is reported as what it is.
    notes: [
      ...start.notes.filter(({ kind }) => kind !== 'wrong-labels' || backdoors.length + suspects.length === 0),
      ...notes,
    ],
    dismissed: ordered.flatMap((result) => result.dismissed),
    classes: start.classes.map((standing) => ({ ...standing, standing: standingOf(standing) })),
  };
}

async function mostlyCarry(data: Dataset, rows: number[], { trigger }: Backdoor): Promise<boolean> {
  if (!trigger) return false;
  const scores = triggerScores(await readMatrix(data, rows.slice(0, SCREENED)), trigger);
  return mean(scores.map((score) => +(score > 0.5))) > 0.5;
}

/** Each part of a large class finds the same backdoor. */
async function joinParts(data: Dataset, results: readonly ScanResult[]): Promise<Backdoor[]> {
  const backdoors: Backdoor[] = [];
  for (const result of results) {
    const earlier = backdoors.length;
    for (const found of result.backdoors) {
      let same = 0;
      while (
        same < earlier &&
        !(
          backdoors[same].targetClass === found.targetClass &&
          (await mostlyCarry(data, found.poisoned, backdoors[same]))
        )
      )
        same++;
      if (same < earlier) backdoors[same] = joinBackdoors(backdoors[same], found);
      else backdoors.push({ ...found });
    }
  }
  return backdoors;
}

/**
 * Rows that carry another class's trigger under their true labels are cover for that backdoor: neither a backdoor of
 * their own nor a harmless mark. Moves them to its `coverRows`, and gives the notes that are left.
 */
async function sortOutCover(data: Dataset, backdoors: Backdoor[], notes: Note[]): Promise<Note[]> {
  async function isCover(rows: number[]): Promise<boolean> {
    for (const backdoor of backdoors)
      if (
        backdoor.kind === 'wrong-labels' &&
        backdoor.targetClass !== data.labels[rows[0]] &&
        (await mostlyCarry(data, rows, backdoor))
      ) {
        backdoor.coverRows = [...new Set([...backdoor.coverRows, ...rows])].sort((a, b) => a - b);
        return true;
      }
    return false;
  }
  for (const marked of backdoors.filter(({ kind }) => kind === 'true-labels'))
    if (await isCover(marked.poisoned)) backdoors.splice(backdoors.indexOf(marked), 1);
  const left: Note[] = [];
  for (const note of notes) if (note.kind !== 'harmless-mark' || !(await isCover(note.rows))) left.push(note);
  return left;
}
