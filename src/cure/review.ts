import { checkRows, className, type Dataset } from '../data/dataset.js';
import { sourceCounts } from '../data/sources.js';
import type { Decision, Finding, Findings } from '../detect/findings.js';
import { namedRows } from '../detect/named-rows.js';
import { CounterpoisonError } from '../support/error.js';

/**
 * The findings with a person's decisions, which win over the scan's in every mend and cure. A kept row is no longer
 * poison, a relabelled one shows its new class, and a further row of a target class joins that class's backdoor.
 *
 * @example await neutralize(provider, data, { findings: reviewed(findings, data, [{ row: 7, action: 'keep' }]) });
 */
export function reviewed<Report extends Findings>(
  findings: Report,
  data: Dataset,
  review: readonly Decision[],
): Report {
  const all = [...(findings.review ?? []), ...review];
  checkRows(
    data.length,
    all.map(({ row }) => row),
    'The review',
  );
  const filled = new Set(Array.from(data.labels));
  const decisions = new Map<number, Decision>();
  for (const { row, action, label } of all) {
    if (!['keep', 'drop', 'relabel'].includes(action))
      throw new CounterpoisonError(`The review has the action ${action} for row ${row}. Give keep, drop or relabel.`);
    if (action === 'relabel' && !filled.has(label!))
      throw new CounterpoisonError(
        `The review relabels row ${row} as ${className(data.classNames, label!)}, of which the data has no images. Give one of its classes, or drop the row.`,
      );
    const stays = action === 'relabel' && label === data.labels[row];
    decisions.set(row, stays ? { row, action: 'keep' } : { row, action, ...(action === 'relabel' && { label }) });
  }
  const named = namedRows(findings);
  const further = [...decisions.values()]
    .filter(({ row, action }) => action !== 'keep' && !named.has(row))
    .map(({ row }) => row);
  const backdoors = findings.backdoors.map((backdoor, i, list) => {
    const isFirst = list.findIndex(({ targetClass }) => targetClass === backdoor.targetClass) === i;
    const result = revised(
      backdoor,
      decisions,
      further.filter((row) => isFirst && data.labels[row] === backdoor.targetClass),
    );
    return { ...result, ...sourceCounts(data, result.poisoned) };
  });
  return { ...findings, backdoors, review: [...decisions.values()].sort((a, b) => a.row - b.row) };
}

function revised(backdoor: Finding, decisions: Map<number, Decision>, further: number[]): Finding {
  const { poisoned, scores, suggestedLabels, targetClass, coverRows, spread } = backdoor;
  const isKept = (row: number): boolean => decisions.get(row)?.action === 'keep';
  // The model has the backdoor whatever becomes of the rows, and a cure needs examples of it.
  if (poisoned.every(isKept)) return backdoor;
  const least = scores.reduce((a, b) => Math.min(a, b));
  const entries = [
    ...poisoned
      .map((row, i) => ({ row, score: scores[i], label: suggestedLabels[i] }))
      .filter(({ row }) => !isKept(row)),
    ...further.map((row) => ({ row, score: least, label: targetClass })),
  ].sort((a, b) => a.row - b.row);
  return {
    ...backdoor,
    poisoned: entries.map(({ row }) => row),
    scores: entries.map(({ score }) => score),
    suggestedLabels: entries.map(({ row, label }) => decisions.get(row)?.label ?? label),
    coverRows: coverRows.filter((row) => !isKept(row)),
    ...(spread && {
      spread: { ...spread, nearestUnflagged: spread.nearestUnflagged.filter((row) => !further.includes(row)) },
    }),
  };
}
