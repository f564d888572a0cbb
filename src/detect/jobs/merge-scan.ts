import { type Dataset, readMatrix } from '../../data/dataset.js';
import { fingerprintData } from '../../data/fingerprint.js';
import { ascending } from '../../math/sets.js';
import { mean } from '../../math/statistics.js';
import { CounterpoisonError } from '../../support/error.js';
import type { Backdoor, ClassStanding, Findings } from '../findings.js';
import { identified } from '../identify.js';
import { carryOver } from './carry-over.js';
import { withSearches } from './coverage.js';
import { joinBackdoors } from './join-backdoors.js';
import { migrateResult, type ScanResult } from './scan-result.js';
import { triggerScores } from '../../triggers/stamp.js';
import { originMismatch, type ScanJob, type ScanPlan } from './split-scan.js';
import { twinBurstDoubts } from './twin-bursts.js';

/** Enough of a group's rows to tell whether most of them carry a trigger. */
const SCREENED = 24;

/** The findings of a scan, from its plan and the results of all its jobs, in any order. */
export async function mergeScan(data: Dataset, plan: ScanPlan, results: readonly ScanResult[]): Promise<Findings> {
  const ordered = resultsOf(plan, results);
  const [planned, given] = [plan.start.fingerprints.data, await fingerprintData(data)];
  if (planned !== given)
    throw new CounterpoisonError(
      `mergeScan got data ${given}, but the plan is for data ${planned}. Give it what splitScan had.`,
    );
  return mergeResults(data, plan, ordered);
}

/** One result for each job of a plan, in its order. */
function resultsOf(plan: ScanPlan, results: readonly ScanResult[]): ScanResult[] {
  if (plan?.formatVersion !== 1)
    throw new CounterpoisonError(`mergeScan got a plan of format ${plan?.formatVersion}. Pass one from splitScan.`);
  const { jobs, start } = plan;
  for (const { label, standing } of start.classes) {
    const own = jobs.filter((job) => job.label === label);
    if (standing !== 'skipped' && new Set(own.map(({ part }) => part)).size !== own[0]?.parts)
      throw new CounterpoisonError(
        `mergeScan got a plan that lacks a job for class ${label}. Pass the plan as splitScan gave it.`,
      );
  }
  const keyOf = (job: ScanJob): string => `${job.label} ${job.part} ${job.parts} ${job.seed}`;
  const all = results.map(migrateResult);
  return jobs.map((job) => {
    const [result, ...again] = all.filter(
      (one) => keyOf(one.job) === keyOf(job) && !originMismatch(one.job, job) && !originMismatch(job, start),
    );
    const which = `class ${job.label}, part ${job.part}`;
    if (!result)
      throw new CounterpoisonError(
        `mergeScan has no result for ${which}. Run every job of this plan first; another plan's results don't count.`,
      );
    // Machines may round a figure differently, and a store may reorder keys. What was found must be the same.
    const gistOf = ({ backdoors, suspects, doubts }: ScanResult): string =>
      JSON.stringify([
        doubts,
        ...[backdoors, suspects].map((groups) =>
          groups.map(({ kind, dormant, poisoned }) => [kind, dormant, poisoned]),
        ),
      ]);
    if (again.some((other) => gistOf(other) !== gistOf(result)))
      throw new CounterpoisonError(
        `mergeScan got two differing results for ${which}. Give every worker the same model, data and detectors, and run that job again.`,
      );
    return result;
  });
}

/** `mergeScan` for a plan and results that were just made from this data. */
export async function mergeResults(
  data: Dataset,
  { jobs, start }: ScanPlan,
  results: readonly ScanResult[],
): Promise<Findings> {
  const found: Backdoor[] = [];
  for (const backdoor of await joinParts(data, results)) found.push(await carryOver(data, backdoor, jobs));
  const { backdoors, suspects, notes } = await sortOutCover(data, found, results);
  const doubts = [...new Set([...start.doubts, ...results.flatMap((result) => result.doubts)])];
  const standingOf = ({ label, standing }: ClassStanding): ClassStanding['standing'] => {
    const aims = ({ targetClass }: Backdoor): boolean => targetClass === label;
    return backdoors.some(aims) ? 'backdoored' : suspects.some(aims) ? 'suspect' : standing;
  };
  doubts.push(...(await twinBurstDoubts(data, { ...start, notes }, [...backdoors, ...suspects])));
  return {
    ...start,
    verdict: backdoors.length > 0 ? 'backdoored' : suspects.length + doubts.length > 0 ? 'inconclusive' : 'clean',
    backdoors: await identified(data, backdoors),
    suspects: await identified(data, suspects),
    doubts,
    // Poison is wrongly labelled too, and is reported as what it is.
    notes: [
      ...start.notes.filter(({ kind }) => kind !== 'wrong-labels' || backdoors.length + suspects.length === 0),
      ...notes,
    ],
    dismissed: results.flatMap((result) => result.dismissed),
    classes: start.classes.map((standing) => ({ ...standing, standing: standingOf(standing) })),
    coverage: withSearches(
      start.coverage,
      results.map(({ examined }) => examined),
    ),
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
 * Rows that carry another class's trigger under their true labels are cover for that backdoor: neither a finding of
 * their own nor a harmless mark. Rows that are poison themselves are no cover.
 */
async function sortOutCover(
  data: Dataset,
  found: Backdoor[],
  results: readonly ScanResult[],
): Promise<Pick<ScanResult, 'backdoors' | 'suspects' | 'notes'>> {
  async function uncovering<T>(items: T[], marked: (item: T) => number[] | false): Promise<T[]> {
    const left = new Set(items);
    for (const item of items)
      for (const backdoor of found.filter(({ kind }) => kind === 'wrong-labels')) {
        const rows = marked(item);
        if (!rows || backdoor.targetClass === data.labels[rows[0]] || !(await mostlyCarry(data, rows, backdoor)))
          continue;
        backdoor.coverRows = ascending([...backdoor.coverRows, ...rows]);
        left.delete(item);
      }
    return [...left];
  }
  const underTrueLabels = ({ kind, poisoned }: Backdoor): number[] | false => kind === 'true-labels' && poisoned;
  const backdoors = await uncovering(found, underTrueLabels);
  const suspects = await uncovering(
    results.flatMap((result) => result.suspects),
    underTrueLabels,
  );
  const notes = await uncovering(
    results.flatMap((result) => result.notes),
    ({ kind, rows }) => kind === 'harmless-mark' && rows,
  );
  const poison = new Set(backdoors.flatMap(({ poisoned }) => poisoned));
  for (const backdoor of backdoors) backdoor.coverRows = backdoor.coverRows.filter((row) => !poison.has(row));
  return { backdoors, suspects, notes };
}
