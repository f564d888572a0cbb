// A cure's outcome and figures, in sentences for a person.
import { className } from '../data/dataset.js';
import { sampleWord } from '../data/sample-word.js';
import { isOpen } from '../detect/accepted.js';
import type { Backdoor, Findings } from '../detect/findings.js';
import type { Cure, Estimate } from './cure-report.js';
import { greatestFall } from './measures.js';
import type { Sign } from './signs.js';

export const HEADLINES = {
  failed: 'The cure did not work. Do not deploy this model: mend the data and train again.',
  unknown: 'The model was fine-tuned against what the scan found, but a backdoor may remain.',
  cured: 'Every backdoor was tried again on the cured model, and none works any more.',
};

const points = (share: number): string => (100 * share).toFixed(1);
const percent = ({ value }: Estimate): string => `${points(value)}%`;
const withError = (share: Estimate): string => `${percent(share)} (± ${points(share.standardError)})`;
const counted = (count: number, what: string): string => `${count} ${what}${count === 1 ? '' : 's'}`;

interface Words {
  /** An attack or harm that the copy shows. */
  sign(sign: Sign, backdoor?: Backdoor): string;
  certified(bound: Sign, backdoor: Backdoor, isDormant: boolean): string;
  unsettled(bound: Sign, backdoor: Backdoor, needed: number | undefined): string;
  untried(backdoor: Backdoor): string;
}

export function wordsFor({ data }: Findings): Words {
  const name = (label = 0): string => className(data.classNames, label);
  const word = sampleWord({ data });
  const tried = ({ kind, count }: Sign): string => counted(count, kind === 'flagged' ? `flagged ${word}` : word);
  return {
    sign(sign, backdoor) {
      const [share, from, to] = [withError(sign), name(sign.from), name(sign.to)];
      const trigger = `${sign.use ? `Used ${sign.use}, the` : 'The'} trigger for ${name(backdoor?.targetClass)}`;
      return {
        residual: `${trigger} still sends ${share} more ${word}s there than go without it.`,
        others: `${trigger} sends ${share} more ${word}s of classes that it was not planted on there than go without it.`,
        flip: `${trigger} sends ${share} more ${word}s of ${from} to ${to} than go there without it.`,
        astray: `${trigger} gives ${share} more ${word}s a wrong class than get one without it.`,
        flagged: `The flagged ${word}s carry the true trigger, and ${share} more of them than of clean ones still get ${to}.`,
        diverted: `The flagged ${word}s carry the true trigger, and ${share} more of them get ${to} than should.`,
        loss: `The cure took the right answer from ${share} of the clean ${word}s${sign.from === undefined ? '' : ` of ${from}`}.`,
      }[sign.kind];
    },
    certified: (bound, { targetClass }, isDormant) =>
      (isDormant
        ? `The poison for ${name(targetClass)} was dormant: its trigger failed in every form before the cure too. `
        : '') +
      `At most ${points(Math.max(0, bound.high))} points of the attack into ${name(targetClass)} are left (95% bound, on ${tried(bound)}).`,
    unsettled(bound, backdoor, needed) {
      const { targetClass, baseClasses } = backdoor;
      const classes =
        baseClasses.length > 0 && baseClasses.length <= 3 ? baseClasses.map(name).join(' or ') : 'other classes';
      const remedy =
        bound.kind === 'flagged'
          ? `Only ${word}s with the true trigger show this, so a test set cannot settle it.`
          : needed
            ? `A test set (--test) with ${needed} clean ${word}s of ${classes} would settle it, if they do as well. Copies, and the frames of a burst, count as one.`
            : 'That is too near the limit for a test set to settle.';
      return `Up to ${points(bound.high)} points of the attack into ${name(targetClass)} may be left (95% bound; ${points(bound.value)} measured on ${tried(bound)}), and a cure must show under ${100 * bound.limit}. ${remedy}`;
    },
    untried: ({ targetClass, trigger }) =>
      `No trial could have shown the attack into ${name(targetClass)}: ${trigger ? 'its recovered trigger did not clearly work even before the cure' : 'it has no recovered trigger'}, and no flagged ${word}s that the cure did not learn from showed it either.`,
  };
}

/** What the scan left open, which no cure can answer for. */
export function openQuestions({ method, suspects, doubts, data }: Findings): string[] {
  const groups = suspects.map(
    ({ targetClass, poisoned }) =>
      `${poisoned.length} ${sampleWord({ data })}s of ${className(data.classNames, targetClass)} are suspect, with no proven trigger to cure. Look at them.`,
  );
  const unproven =
    'The published scan proves nothing, and misses many backdoors. Use the default scan for a cure that can be certified.';
  return [...groups, ...doubts, ...(method === 'paper' ? [unproven] : [])];
}

/** That the accepted findings were neither cured nor mended. */
export function acceptedStatements({ backdoors, suspects, data }: Findings): string[] {
  return [...backdoors, ...suspects]
    .filter((finding) => !isOpen(finding))
    .map(
      ({ id, poisoned, targetClass }) =>
        `${id} is accepted, so its ${poisoned.length} rows of ${className(data.classNames, targetClass)} were left alone, and the model keeps what it learnt from them.`,
    );
}

/** What the fine-tuning did to each attack and to accuracy, and on which rows that was seen. */
export function figureStatements(
  { data, backdoors }: Findings,
  { before, after, measuredOn, secondLook }: Pick<Cure, 'before' | 'after' | 'measuredOn' | 'secondLook'>,
): string[] {
  const name = (label: number): string => className(data.classNames, label);
  const word = sampleWord({ data });
  const statements = after.backdoors.flatMap(({ backdoor, attackSuccess }, i) => {
    const { targetClass, trigger } = backdoors[backdoor];
    return attackSuccess.count === 0
      ? []
      : `The trigger sent ${percent(before.backdoors[i].attackSuccess)} of ${counted(attackSuccess.count, trigger ? word : `flagged ${word}`)} to ${name(targetClass)}, and now sends ${withError(attackSuccess)}.`;
  });
  if (after.accuracy.count > 0) {
    statements.push(
      `Accuracy went from ${percent(before.accuracy)} to ${withError(after.accuracy)} on ${after.accuracy.count} ${measuredOn} ${word}s.`,
    );
    const worst = greatestFall(before, after);
    if (worst)
      statements.push(
        `The class that lost most is ${name(worst.label)}: from ${percent(worst.before)} to ${withError(worst.after)} on ${counted(worst.after.count, word)}.`,
      );
    if (measuredOn === 'training')
      statements.push(
        `The original model was trained on those ${word}s, which flatters it. A test set gives truer figures.`,
      );
  }
  for (const { backdoor, rows } of secondLook)
    statements.push(
      `The cure also took ${counted(rows.length, `unflagged ${word}`)} out of ${name(backdoors[backdoor].targetClass)}. That may be poison that the scan missed, and is listed to drop.`,
    );
  return statements;
}
