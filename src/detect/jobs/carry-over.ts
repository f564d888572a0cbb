import { type Dataset, rowsOfClass } from '../../data/dataset.js';
import { stored } from '../../triggers/base.js';
import type { Backdoor } from '../findings.js';
import { carriersAmong } from '../verify/write-up.js';
import { joinBackdoors } from './join-backdoors.js';
import { rowsOfJob, type ScanJob } from './split-scan.js';

/**
 * A part of a large class may hold too few carriers to find a trigger that another part has proven. This streams the
 * parts that flagged none of a backdoor's rows past its trigger, and adds the rows that carry it.
 */
export async function carryOver(data: Dataset, backdoor: Backdoor, jobs: readonly ScanJob[]): Promise<Backdoor> {
  const { trigger, targetClass, baseClasses, kind } = backdoor;
  if (!trigger) return backdoor;
  const [flagged, all] = [new Set(backdoor.poisoned), rowsOfClass(data, targetClass)];
  const rows = jobs
    .filter(({ label }) => label === targetClass)
    .map((job) => rowsOfJob(all, job))
    .filter((part) => !part.some((row) => flagged.has(row)))
    .flat();
  const carriers = await carriersAmong(data, rows, trigger);
  const poisoned = [...carriers.keys()];
  if (poisoned.length === 0) return backdoor;
  // With no model to ask, only a single base class is known. The target's own label means "no clear class".
  const label = kind === 'wrong-labels' && baseClasses.length === 1 ? baseClasses[0] : targetClass;
  const suggestedLabels = poisoned.map(() => label);
  return joinBackdoors(backdoor, { ...backdoor, poisoned, scores: stored([...carriers.values()]), suggestedLabels });
}
