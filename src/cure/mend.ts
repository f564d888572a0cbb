import type { Dataset } from '../data/dataset.js';
import { predict } from '../data/run-model.js';
import { rowsBySource, sourceName } from '../data/sources.js';
import { relabel, subset } from '../data/views.js';
import { isOpen } from '../detect/accepted.js';
import type { Backdoor, Decision, Finding, Findings } from '../detect/findings.js';
import { indexes } from '../math/statistics.js';
import type { Classifier } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { listOf, quote } from '../support/fault.js';
import type { TaskOptions } from '../support/task.js';
import type { Cure, CureReport } from './cure-report.js';

export type MendStep = Cure['mend'][number];

/**
 * The rows to drop before training again: all that carry a trigger. Under any label, also the true one, the next model
 * would learn the trigger as a sign of that label. A row that shows another class than its own is listed with that class.
 */
export function mendList(backdoors: readonly Backdoor[], missed: readonly number[] = []): Cure['mend'] {
  const others = [...missed, ...backdoors.flatMap(({ coverRows }) => coverRows)];
  const steps = new Map<number, Cure['mend'][number]>(others.map((row) => [row, { row, action: 'drop' }]));
  for (const { poisoned, suggestedLabels, targetClass, kind } of backdoors)
    poisoned.forEach((row, i) => {
      const label = kind === 'true-labels' ? targetClass : suggestedLabels[i];
      steps.set(row, { row, action: 'drop', ...(label !== targetClass && { label }) });
    });
  return [...steps.values()].sort((a, b) => a.row - b.row);
}

/**
 * What to do before training again, ascending. A cure knows best what a row shows, and a review what becomes of it.
 * Accepted findings are left alone.
 */
export function mendSteps(report: Findings | CureReport, suspects: readonly Finding[] = []): MendStep[] {
  // Release 0.1.0 would relabel them.
  const cured = 'cure' in report ? report.cure.mend.map((step) => ({ ...step, action: 'drop' as const })) : [];
  return withReview([...mendList([...suspects, ...report.backdoors].filter(isOpen)), ...cured], report.review);
}

/** A step that drops each row of some sources. */
export function sourceSteps(data: Dataset, names: readonly string[]): MendStep[] {
  const all = rowsBySource(data, indexes(data.length));
  return names.flatMap((name) => {
    const rows = all.get(sourceName(name));
    if (rows) return rows.map((row) => ({ row, action: 'drop' as const }));
    const remedy = data.sources
      ? `Give one of ${listOf([...all.keys()])}`
      : 'It names none: say where they are (--source)';
    throw new CounterpoisonError(`The data has no source ${quote(name)} to drop. ${remedy}.`);
  });
}

/** One step a row, ascending, as a review has decided. Of two steps for a row the later counts. */
export function withReview(steps: readonly MendStep[], review: readonly Decision[] = []): MendStep[] {
  const byRow = new Map(steps.map((step) => [step.row, step]));
  for (const { row, action, label } of review)
    if (action === 'keep') byRow.delete(row);
    else byRow.set(row, action === 'drop' ? { ...byRow.get(row), row, action } : { row, action, label });
  return [...byRow.values()].sort((a, b) => a.row - b.row);
}

/** The backdoors, with the cured model's answer for each row that the scan could not part from its trigger. */
export async function withCuredLabels(
  cured: Classifier,
  data: Dataset,
  backdoors: readonly Backdoor[],
  options: TaskOptions,
): Promise<Backdoor[]> {
  const result: Backdoor[] = [];
  for (const backdoor of backdoors) {
    const { poisoned, suggestedLabels, targetClass, kind, trigger } = backdoor;
    const rows = poisoned.filter((_, i) => kind === 'wrong-labels' && (!trigger || suggestedLabels[i] === targetClass));
    const answers = await predict(cured, { data, rows }, options);
    const answerOf = new Map(rows.map((row, i) => [row, answers[i]]));
    result.push({ ...backdoor, suggestedLabels: poisoned.map((row, i) => answerOf.get(row) ?? suggestedLabels[i]) });
  }
  return result;
}

/** A lazy view of the data with these steps taken. */
export function mendedView(data: Dataset, mend: readonly MendStep[]): Dataset {
  const dropped = new Set(mend.flatMap(({ row, action }) => (action === 'drop' ? row : [])));
  const moved = mend.filter(({ action }) => action === 'relabel');
  return subset(
    relabel(
      data,
      moved.map(({ row }) => row),
      moved.map(({ label }) => label!),
    ),
    indexes(data.length).filter((row) => !dropped.has(row)),
  );
}
