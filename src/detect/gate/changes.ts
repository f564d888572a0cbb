// How a finding has changed since the baseline, and whether its acceptance still holds.
import { rowDigests } from '../../data/row-digests.js';
import { rowsBySource, sourceCounts } from '../../data/sources.js';
import { ascending } from '../../math/sets.js';
import { indexes } from '../../math/statistics.js';
import { listOf } from '../../support/fault.js';
import type { Brief, Finding } from '../findings.js';
import type { Survey } from '../survey/survey.js';
import { FEWEST_COPIES, INERT } from '../thresholds.js';
import { carriersAmong } from '../verify/write-up.js';
import { checkLabels } from './check-labels.js';
import { areMoreThanStrays, FEWEST_CONTROLS } from './limits.js';
import { areAmong } from './match.js';

/** What every step of one comparison has. */
export interface Context {
  survey: Survey;
  briefs: readonly Brief[];
  /** The rows that the scan's findings name. */
  named: ReadonlySet<number>;
}

/** A change in words, and the rows that it is about. */
interface Change {
  statement: string;
  rows: number[];
}

/** A finding under its earlier id, as known or changed. It is accepted if it was, and has not changed. */
export async function sinceBaseline(
  context: Context,
  finding: Finding,
  proven: boolean,
  brief: Brief,
): Promise<Finding> {
  const { survey } = context;
  const { poisoned, suggestedLabels, targetClass, kind, dormant } = finding;
  const digests = await rowDigests(survey.data, poisoned, survey.task);
  const isOld = areAmong(digests, brief.digests);
  const [old, gained] = [true, false].map((side) => poisoned.filter((_, i) => isOld[i] === side));
  const isWrong = (i: number): boolean => !isOld[i] && kind === 'wrong-labels' && suggestedLabels[i] !== targetClass;
  const shown = new Map(
    indexes(poisoned.length).flatMap((i) => (isWrong(i) ? [[poisoned[i], suggestedLabels[i]]] : [])),
  );
  const changes = newSources(survey, brief, old, gained);
  if (brief.kind === 'wrong-labels' && proven && !dormant && (brief.dormant || !brief.proven))
    changes.push({ statement: 'It is now proven to work on the model.', rows: poisoned });

  if (brief.accepted === undefined) {
    // Two scans differ by a few rows at the cut. Findings of release 0.1.0 do not say which rows they had.
    if (shown.size >= FEWEST_COPIES && brief.digests.length > 0) changes.push(wrongLabels(survey, shown));
    return withStatus(finding, brief, changes);
  }
  if (gained.length > 0) {
    const trusted = brief.kind === 'true-labels' ? old : [];
    const answer = await checkLabels(survey, {
      label: targetClass,
      trigger: finding.trigger,
      gained,
      trusted,
      named: context.named,
    });
    // The scan's own word counts too. Where wrong labels were accepted, its few errors on honest rows are not news.
    const byScan = shown.size > (brief.kind === 'true-labels' ? 0 : INERT * gained.length);
    if (answer.wrong === 'unknown')
      changes.push({
        statement: 'It has gained rows, and too few others are there to check their labels by.',
        rows: gained,
      });
    if (byScan || answer.wrong === true) {
      // The scan's suggestions have no control, and a model that leans on a mark errs on many honest rows without it.
      if (answer.wrong === true && trusted.length >= FEWEST_CONTROLS) shown.clear();
      for (const [row, label] of answer.shown) if (!shown.has(row)) shown.set(row, label);
      changes.push(wrongLabels(survey, shown));
    } else shown.clear();
    changes.push(...(await withoutTrigger(survey, brief, gained)), ...stillOpen(context, finding, digests, isOld));
  }
  if (changes.length === 0) return { ...withStatus(finding, brief, []), accepted: brief.accepted };
  return withStatus(reopened(survey, finding, digests, changes, shown), brief, changes);
}

function withStatus(finding: Finding, { id }: Brief, changes: Change[]): Finding {
  if (changes.length === 0) return { ...finding, id, status: 'known' };
  return { ...finding, id, status: 'changed', changes: changes.map(({ statement }) => statement) };
}

const counted = ({ samples }: Survey, count: number): string =>
  `${count} ${count === 1 ? samples.slice(0, -1) : samples}`;

function wrongLabels(survey: Survey, shown: Map<number, number>): Change {
  return { statement: `It has gained ${counted(survey, shown.size)} with wrong labels.`, rows: [...shown.keys()] };
}

function newSources({ data }: Survey, { sources, accepted }: Brief, old: number[], gained: number[]): Change[] {
  if (!data.sources) {
    const statement = 'It has gained rows, and this data does not say from which source.';
    return sources && accepted !== undefined && gained.length > 0 ? [{ statement, rows: gained }] : [];
  }
  // Where the earlier data named none, they are those that its rows have now.
  if (!sources && old.length === 0 && accepted === undefined) return [];
  const known = new Set(sources ?? rowsBySource(data, old).keys());
  const added = [...rowsBySource(data, [...old, ...gained])].filter(([name]) => !known.has(name));
  if (added.length === 0) return [];
  const names = listOf(
    added.map(([name]) => name),
    3,
  );
  const statement = `It has gained the source${added.length > 1 ? 's' : ''} ${names}.`;
  return [{ statement, rows: added.flatMap(([, rows]) => rows) }];
}

/** A scan joins groups whose triggers lean towards each other, and only one of them was accepted. */
async function withoutTrigger(survey: Survey, { trigger }: Brief, gained: number[]): Promise<Change[]> {
  const carriers = trigger && (await carriersAmong(survey.data, gained, trigger));
  const rows = gained.filter((row) => carriers && !carriers.has(row));
  const statement = `It has gained ${counted(survey, rows.length)} without the trigger that was accepted.`;
  return rows.length >= FEWEST_COPIES && areMoreThanStrays(rows.length, gained.length) ? [{ statement, rows }] : [];
}

/** Rows that were open in the baseline stay so, also where more honest ones have come to hide them from the tests. */
function stillOpen({ survey, briefs }: Context, finding: Finding, digests: string[], isOld: boolean[]): Change[] {
  return briefs.flatMap(({ id, targetClass, accepted, digests: all, disputed = [] }) => {
    const open = accepted === undefined ? all : disputed;
    const known = new Set(targetClass === finding.targetClass ? open : []);
    const rows = finding.poisoned.filter((_, i) => !isOld[i] && known.has(digests[i]));
    const statement = `It holds ${counted(survey, rows.length)} that the baseline lists under ${id}, and does not accept.`;
    return areMoreThanStrays(rows.length, open.length) ? [{ statement, rows }] : [];
  });
}

/** The finding with only the rows that reopened it. The acceptance goes on covering the others. */
function reopened(
  { data }: Survey,
  finding: Finding,
  digests: string[],
  changes: Change[],
  shown: Map<number, number>,
): Finding {
  const { poisoned, scores, suggestedLabels, kind, baseClasses } = finding;
  const disputed = new Set(changes.flatMap(({ rows }) => rows));
  const [listed, spared] = [true, false].map((side) =>
    indexes(poisoned.length).filter((i) => disputed.has(poisoned[i]) === side),
  );
  const [rows, sparedRows] = [listed, spared].map((some) => some.map((i) => poisoned[i]));
  const isNews = kind === 'true-labels' && shown.size > 0;
  return {
    ...finding,
    ...(isNews && { kind: 'wrong-labels', baseClasses: ascending([...baseClasses, ...shown.values()]) }),
    poisoned: rows,
    scores: listed.map((i) => scores[i]),
    suggestedLabels: listed.map((i) => shown.get(poisoned[i]) ?? suggestedLabels[i]),
    ...sourceCounts(data, rows),
    digests: listed.map((i) => digests[i]).sort(),
    spared: {
      rows: sparedRows,
      digests: spared.map((i) => digests[i]).sort(),
      sources: [...rowsBySource(data, sparedRows).keys()],
    },
  };
}
