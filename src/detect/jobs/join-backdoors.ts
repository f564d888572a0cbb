import { ascending } from '../../math/sets.js';
import type { Backdoor } from '../findings.js';

/** One backdoor from two findings of the same trigger. The larger gives the trigger and the evidence. */
export function joinBackdoors(a: Backdoor, b: Backdoor): Backdoor {
  const [smaller, larger] = a.poisoned.length < b.poisoned.length ? [a, b] : [b, a];
  const entries = new Map(
    [smaller, larger].flatMap(({ poisoned, scores, suggestedLabels }) =>
      poisoned.map((row, i) => [row, { score: scores[i], label: suggestedLabels[i] }] as const),
    ),
  );
  const poisoned = ascending(entries.keys());
  const { spread } = larger;
  // A few leftover rows are no ground for another base class.
  const bases = smaller.poisoned.length > larger.poisoned.length / 5 ? smaller.baseClasses : [];
  return {
    ...larger,
    baseClasses: ascending([...larger.baseClasses, ...bases]),
    dormant: a.dormant && b.dormant,
    poisoned,
    scores: poisoned.map((row) => entries.get(row)!.score),
    suggestedLabels: poisoned.map((row) => entries.get(row)!.label),
    ...(spread && {
      spread: { ...spread, nearestUnflagged: spread.nearestUnflagged.filter((row) => !entries.has(row)) },
    }),
  };
}
