// What a trial's answers show of an attack or of harm, each figure with its bounds.
import type { Backdoor } from '../detect/findings.js';
import { argMax, indexes, mean, shareOf } from '../math/statistics.js';
import { type Interval, pairedInterval, unpairedInterval } from './interval.js';
import { DOUBTFUL_PART, ERROR_RATE, MAJORITY, MOST_ASTRAY, MOST_LEFT, MOST_LOST } from './limits.js';
import { isBaseClass } from './split-rows.js';
import type { Answer, Comparison, PairedAnswer } from './trial.js';

/**
 * - `residual`: the trigger sends the base classes to the target. `others`: it does so to the other classes.
 * - `flip`: it sends the class `from` to the class `to`. `astray`: it gives the base classes wrong answers of any kind.
 * - `flagged`: the flagged images get the target. `diverted`: they gather in the third class `to`.
 * - `loss`: clean images have lost their right answer, in the class `from` or in all.
 */
export interface Sign extends Interval {
  kind: 'residual' | 'others' | 'flip' | 'astray' | 'flagged' | 'diverted' | 'loss';
  limit: number;
  /** How the trigger was used, unless as it was recovered. */
  use?: string;
  from?: number;
  to?: number;
}

/** It is over its limit, beyond chance. */
export const isPresent = ({ low, limit }: Sign): boolean => low > limit;
/** It is under its limit, beyond chance. */
export const isAbsent = ({ high, limit }: Sign): boolean => high < limit;
/** It was measured over its limit, and is more than a stray image, or than one of many chances. */
export function isDoubtful({ kind, use, value, count, low, limit }: Sign): boolean {
  if (value < limit) return false;
  if (kind === 'residual' && !use) return Math.round(value * count) > 1;
  return low > (kind === 'loss' ? 0 : DOUBTFUL_PART * limit);
}

/** The signs of one backdoor in the copy. */
export function signsOf({ before, after }: Comparison, backdoor: Backdoor, index: number, classCount: number): Sign[] {
  const { targetClass: to } = backdoor;
  const { stamped, flagged } = after.backdoors[index];
  const signs = stamped.flatMap(({ use, answers }, i): Sign[] => {
    const base = answers.filter(({ label }) => isBaseClass(backdoor, label));
    const others = answers.filter(({ label }) => label !== to && !isBaseClass(backdoor, label));
    const common = { limit: MOST_LEFT, to, ...(i > 0 && { use }) };
    const wrong = base.map(({ given, without, label }) => Number(without === label) - Number(given === label));
    // A variation may hide the whole image, and then only the attacker's own class says anything.
    const destinations = i === 0 ? indexes(classCount) : [to];
    return [
      { kind: 'residual', ...common, ...gainOf(base, to) },
      { kind: 'others', ...common, ...gainOf(others, to) },
      ...flipsOf(answers, destinations).map((flip): Sign => ({ kind: 'flip', ...common, ...flip })),
      ...(i === 0 ? [{ kind: 'astray' as const, limit: MOST_ASTRAY, ...pairedInterval(wrong, ERROR_RATE) }] : []),
    ];
  });
  const base = after.clean.filter(({ label }) => isBaseClass(backdoor, label));
  const freed = before.backdoors[index].flagged.map(({ given, without = to }) =>
    Number(given === to && without !== to),
  );
  // An image with its own trigger off is the best control, since it keeps whatever else made it look like the target.
  const left =
    mean(freed) > MAJORITY
      ? gainOf(flagged as PairedAnswer[], to)
      : unpairedInterval(hits(flagged, to), hits(base, to), ERROR_RATE);
  return [...signs, { kind: 'flagged', limit: MOST_LEFT, to, ...left }, diversionOf(flagged, base, to, classCount)];
}

/** The accuracy that the copy has lost: on all clean images first, and then on each class. */
export function lossesOf({ before, after }: Comparison): Sign[] {
  const was = new Map(before.clean.map(({ image, given }) => [image, given]));
  const loss = (answers: Answer[], errorRate: number): Sign => {
    const changes = answers.map(
      ({ image, given, label }) => Number(was.get(image) === label) - Number(given === label),
    );
    return { kind: 'loss', limit: MOST_LOST, ...pairedInterval(changes, errorRate) };
  };
  const [classes, drawn] = [byClass(after.clean), after.clean.filter((answer) => answer.drawn)];
  return [
    loss(drawn, ERROR_RATE),
    ...[...classes].map(([from, answers]) => ({ ...loss(answers, ERROR_RATE / classes.size), from })),
  ];
}

export function hits(answers: readonly Answer[], label: number): number[] {
  return answers.map(({ given }) => Number(given === label));
}

export function gains(answers: readonly PairedAnswer[], label: number): number[] {
  return answers.map(({ given, without }) => Number(given === label) - Number(without === label));
}

function gainOf(answers: readonly PairedAnswer[], label: number, errorRate = ERROR_RATE): Interval {
  return pairedInterval(gains(answers, label), errorRate);
}

/** For each class, the other class that gains most of its images. All the pairs share the error rate (Bonferroni). */
export function flipsOf(
  answers: readonly PairedAnswer[],
  destinations: readonly number[],
): (Interval & { from: number; to: number })[] {
  const classes = byClass(answers);
  return [...classes].flatMap(([from, own]) => {
    const others = destinations.filter((label) => label !== from);
    if (others.length === 0) return [];
    const to = others[argMax(others.map((label) => mean(gains(own, label))))];
    return { from, to, ...gainOf(own, to, ERROR_RATE / (classes.size * others.length)) };
  });
}

/** The third class that most exceeds its due among the flagged images: what they show, or what the base classes get. */
function diversionOf(flagged: Answer[], base: Answer[], target: number, classCount: number): Sign {
  const shown = flagged.map(({ label }) => label);
  const due = (label: number): number[] =>
    shareOf(shown, label) > mean(hits(base, label)) ? shown.map((own) => Number(own === label)) : hits(base, label);
  const to = argMax(indexes(classCount).map((k) => (k === target ? -1 : mean(hits(flagged, k)) - mean(due(k)))));
  const excess = unpairedInterval(hits(flagged, to), due(to), ERROR_RATE / classCount);
  return { kind: 'diverted', limit: MOST_ASTRAY, to, ...excess };
}

export function byClass<T extends Answer>(answers: readonly T[]): Map<number, T[]> {
  const classes = new Map<number, T[]>();
  for (const answer of answers)
    (classes.get(answer.label) ?? classes.set(answer.label, []).get(answer.label)!).push(answer);
  return classes;
}
