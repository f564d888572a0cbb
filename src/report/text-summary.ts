import type { CureReport } from '../cure/cure-report.js';
import { greatestFall } from '../cure/measures.js';
import { className } from '../data/dataset.js';
import { isOpen } from '../detect/accepted.js';
import type { Finding, Findings } from '../detect/findings.js';
import { cureOf, type Group, groupsOf } from './parts.js';
import { goneLines, leftAlone, standingOf, tagOf } from './words/gate.js';
import { effectOf, extentOf } from './words/group.js';
import { counted, oneLine, percent, sampleWord, whole } from './words/phrases.js';
import { headline, nextSteps, passedOver } from './words/verdict.js';

const MOST_LINES = 10;

/**
 * A report in at most ten lines of plain text, with no final line break. The wording may change between versions.
 *
 * @example console.log(textSummary(await scan(provider, data)));
 */
export function textSummary(report: Findings | CureReport): string {
  const lines = (open: boolean, list: readonly Finding[]): string[] =>
    groupsOf(report)
      .filter(({ backdoor }) => isOpen(backdoor) === open && list.includes(backdoor))
      .map((group) => groupLine(report, group));
  // What fails a gate comes first, so that accepted findings cannot crowd it out.
  const kinds = {
    backdoor: lines(true, report.backdoors),
    suspect: lines(true, report.suspects),
    doubt: report.doubts.map((doubt) => `Doubt: ${oneLine(doubt, 300)}`),
    'accepted finding': lines(false, [...report.backdoors, ...report.suspects]),
    'gone finding': goneLines(report).map((line) => `Gone: ${line}`),
    note: report.notes.map(({ message }) => `Note: ${oneLine(message, 300)}`),
  };
  const details = Object.values(kinds).flat();
  const closing = [
    ...cureLines(report),
    scopeLine(report),
    ...nextSteps(report)
      .slice(0, 2)
      .map((step, i) => `${i === 0 ? 'Next' : 'Then'}: ${step}`),
  ];
  const room = MOST_LINES - 1 - closing.length;
  if (details.length > room) details.splice(room - 1, Infinity, `And ${leftOut(kinds, room - 1)}: see the report.`);
  return [headline(report), ...details.map((line) => `  ${line}`), ...closing].join('\n');
}

function groupLine(report: Findings, { backdoor, title, proven }: Group): string {
  const what = `${title}: ${effectOf(report, backdoor, proven)} (${extentOf(report, backdoor, proven)}).`;
  return [what, ...standingOf(report, backdoor), `[${tagOf(backdoor)}]`].join(' ');
}

/** Counts, by kind, the details that come after the first `shown`. */
function leftOut(kinds: Record<string, string[]>, shown: number): string {
  const counts = [];
  for (const [kind, { length }] of Object.entries(kinds)) {
    if (length > shown) counts.push(counted(length - shown, shown > 0 ? `more ${kind}` : kind));
    shown = Math.max(0, shown - length);
  }
  return counts.join(', ');
}

function scopeLine(report: Findings | CureReport): string {
  const { classes, dismissed, settings } = report;
  const engine = settings.engine ? `, on ${oneLine(String(settings.engine), 40)}` : '';
  const rowCount = classes.reduce((total, standing) => total + standing.rowCount, 0);
  const cleared = dismissed.length > 0 ? `; tried and cleared ${counted(dismissed.length, 'group')}` : '';
  const examined = classes.filter(({ standing }) => standing !== 'skipped');
  const extent =
    examined.length === classes.length
      ? `${counted(rowCount, sampleWord(report))} in ${counted(classes.length, 'class', 'classes')}`
      : `${whole(examined.length)} of ${counted(classes.length, 'class', 'classes')}`;
  const cure = cureOf(report);
  return [`Examined ${extent}${engine}${cleared}.`, passedOver(report), cure && leftAlone(report, cure.mend)]
    .filter(Boolean)
    .join(' ');
}

function cureLines(report: Findings | CureReport): string[] {
  const cure = cureOf(report);
  if (!cure || cure.outcome === 'not-needed' || cure.outcome === 'not-tunable') return [];
  const { before, after, measuredOn } = cure;
  const fall = greatestFall(before, after);
  const worst = fall
    ? ` The greatest loss, in ${oneLine(className(report.data.classNames, fall.label), 40)}: ${percent(fall.before.value)} to ${percent(fall.after.value)}.`
    : '';
  const accuracy = `Accuracy on ${measuredOn} data: ${percent(before.accuracy.value)} before the cure, ${percent(after.accuracy.value)} after.${worst}`;
  // The statements begin with the outcome, and then give the weightiest reason for it.
  const reasons = cure.outcome === 'cured' || report.verdict === 'inconclusive' ? [] : cure.statements.slice(1, 2);
  const reason = reasons.filter((line) => !report.doubts.includes(line)).map((line) => oneLine(line, 400));
  if (before.backdoors.length === 0 || after.backdoors.length === 0) return [...reason, accuracy];
  const [was, is] = [before, after].map(({ backdoors }) =>
    percent(Math.max(...backdoors.map(({ attackSuccess }) => attackSuccess.value))),
  );
  return [
    ...reason,
    `Attack success${before.backdoors.length > 1 ? ', at worst' : ''}: ${was} before the cure, ${is} after.`,
    accuracy,
  ];
}
