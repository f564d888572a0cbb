// Turns the groups that were tried in a class into its findings.
import { shareWithin } from '../../math/sets.js';
import { median } from '../../math/statistics.js';
import type { Backdoor, Note } from '../findings.js';
import { LEANING } from '../thresholds.js';
import { CERTAIN, certaintyOf, type Decision, isStriking } from '../verify/decide.js';
import { describe } from '../verify/describe.js';
import type { Verified } from '../verify/verify.js';
import { joinBackdoors } from './join-backdoors.js';
import type { ClassFindings } from './scan-result.js';

/** A group, its evidence and what was made of it. */
export interface Case {
  verified: Verified;
  decision: Decision;
  /** Unless it was cleared. */
  backdoor?: Backdoor;
}

export function recordOf(cases: readonly Case[], notes: readonly Note[]): Omit<ClassFindings, 'doubts' | 'examined'> {
  const backdoors = joined(cases.filter(({ decision }) => decision.standing === 'backdoor'));
  const record: ReturnType<typeof recordOf> = { backdoors, suspects: [], dismissed: [], notes: [...notes] };
  const isNews = (rows: number[], earlier: number[][]): boolean => shareWithin(rows, earlier.flat()) <= 0.5;
  const flagged = (): number[][] => [...backdoors, ...record.suspects].map(({ poisoned }) => poisoned);
  for (const { decision, backdoor } of cases)
    if (decision.standing === 'suspect' && isNews(backdoor!.poisoned, flagged())) record.suspects.push(backdoor!);
  const cleared: number[][] = [];
  for (const one of cases) {
    const { subject, members } = one.verified;
    const rows = members.map((i) => subject.rows[i]);
    if (one.backdoor || !isNews(rows, flagged())) continue;
    const { statements, figures } = describe(one.verified, one.decision);
    const note = noteOn(one, rows, statements);
    if (
      note &&
      isNews(
        rows,
        record.notes.map((earlier) => earlier.rows),
      )
    )
      record.notes.push(note);
    else if (!isNews(rows, cleared) && !one.verified.trigger) continue;
    cleared.push(rows);
    record.dismissed.push({
      targetClass: subject.label,
      size: rows.length,
      examples: rows.slice(0, 8),
      reason: statements[0],
      figures,
    });
  }
  return record;
}

/** The backdoors, each with the rows of any later one that is more of the same. */
function joined(proven: readonly Case[]): Backdoor[] {
  const leans = (rows: Case, { verified: { subject, membership } }: Case): boolean => {
    const scores = new Map(subject.rows.map((row, i) => [row, membership!.scores[i]]));
    return median(rows.backdoor!.poisoned.map((row) => scores.get(row) ?? 0)) > LEANING;
  };
  const kept: Case[] = [];
  for (const next of proven) {
    const same = kept.findIndex((earlier) => leans(next, earlier) || leans(earlier, next));
    if (same < 0) kept.push(next);
    else kept[same] = { ...kept[same], backdoor: joinBackdoors(kept[same].backdoor!, next.backdoor!) };
  }
  return kept.map(({ backdoor }) => backdoor!);
}

/** Copies are worth a note, and so is a mark that was surely put there. A frame that photos happen to share is not. */
function noteOn(
  { verified: { subject, evidence }, decision }: Case,
  rows: number[],
  [reason, trial]: string[],
): Note | undefined {
  const { trigger, size, classSize } = evidence;
  const [these, about] = [
    `${size} ${subject.survey.samples} of ${subject.survey.name(subject.label)}`,
    { classes: [subject.label], rows },
  ];
  if (decision.standing !== 'cleared') return undefined;
  if (decision.reason === 'copies')
    return { kind: 'copies', message: `${these} are copies or near-copies of one or a few originals.`, ...about };

  if (!trigger || decision.reason === 'class-look' || certaintyOf(trigger.fit, size, classSize) !== CERTAIN)
    return undefined;
  if (!isStriking(trigger.fit)) return undefined;
  // A mark that many classes share may flip images too, and that figure would read as a backdoor's.
  const words = decision.reason === 'harmless' ? `${reason} ${trial}` : reason;
  return { kind: 'harmless-mark', message: `${these} carry the same mark. ${words}`, ...about };
}
