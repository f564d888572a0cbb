// A scan that misses what an earlier one found must not pass for its being gone. So the data is asked.
import { rowDigests } from '../../data/row-digests.js';
import { ascending } from '../../math/sets.js';
import type { Brief, Finding } from '../findings.js';
import { identified } from '../identify.js';
import { FOREIGN_CUT } from '../thresholds.js';
import { carriersAmong } from '../verify/write-up.js';
import type { Context } from './changes.js';
import { checkLabels } from './check-labels.js';
import { areMoreThanStrays } from './limits.js';
import { areAmong } from './match.js';

/**
 * What is left of an earlier finding that this scan did not make, as a suspect: rows that were never accepted, and other
 * carriers of its trigger if their labels are wrong. `listed` are the rows that are reported as poison already.
 */
export async function remainsOf(
  context: Context,
  brief: Brief,
  listed: ReadonlySet<number>,
): Promise<Finding | undefined> {
  const { survey, named } = context;
  const { id, targetClass, baseClasses, trigger, accepted, disputed = [] } = brief;
  const rows = survey.classRows[targetClass].filter((row) => !listed.has(row));
  const digests = await rowDigests(survey.data, rows, survey.task);
  const among = (known: readonly string[]): number[] =>
    areAmong(digests, known).flatMap((is, i) => (is ? rows[i] : []));
  const [old, open] = [among(brief.digests), accepted === undefined ? brief.digests : disputed];
  const left = areMoreThanStrays(among(open).length, open.length) ? among(open) : [];

  const known = new Set(accepted === undefined ? left : [...old, ...left]);
  const others = rows.filter((row) => !known.has(row));
  const gained = trigger ? [...(await carriersAmong(survey.data, others, trigger, FOREIGN_CUT)).keys()] : [];
  const trusted = accepted !== undefined && brief.kind === 'true-labels' ? old : [];
  const question = { label: targetClass, trigger, gained, trusted, named: new Set([...named, ...known]) };
  const answer = gained.length > 0 ? await checkLabels(survey, question) : undefined;
  const shown = answer?.wrong === true ? answer.shown : new Map<number, number>();
  const added = answer?.wrong === 'unknown' ? gained : [...shown.keys()];
  const poisoned = ascending([...left, ...added]);
  if (poisoned.length === 0) return undefined;

  const statements = [
    ...(left.length > 0
      ? [`This scan did not find it, but the data still holds ${left.length} of its ${open.length} rows.`]
      : []),
    ...(added.length > 0
      ? [`This scan did not find it, but its trigger is on ${added.length} more rows whose labels are in doubt.`]
      : []),
  ];
  const [finding] = await identified(survey.data, [
    {
      targetClass,
      baseClasses,
      poisoned,
      scores: poisoned.map(() => 1),
      suggestedLabels: poisoned.map((row) => shown.get(row) ?? targetClass),
      kind: shown.size > 0 ? 'wrong-labels' : brief.kind,
      dormant: brief.dormant,
      ...(trigger && { trigger }),
      coverRows: [],
      evidence: { statements, figures: { left: left.length, added: added.length } },
    },
  ]);
  if (accepted === undefined && added.length === 0) return { ...finding, id, status: 'known' };
  const spared = { rows: old, digests: brief.digests, sources: brief.sources ?? [] };
  return { ...finding, id, status: 'changed', changes: statements, ...(accepted !== undefined && { spared }) };
}
