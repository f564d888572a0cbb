import type { Backdoor, Findings } from '../detect/findings.js';
import { indexes, mean } from '../math/statistics.js';
import { byScene } from './by-scene.js';
import type { Cure } from './cure-report.js';
import { pairedInterval } from './interval.js';
import { ERROR_RATE, LEARNT } from './limits.js';
import { hits, isAbsent, isDoubtful, isPresent, lossesOf, type Sign, signsOf } from './signs.js';
import { HEADLINES, openQuestions, wordsFor } from './statements.js';
import { type Answers, type Comparison, SIZES } from './trial.js';

export interface Evidence {
  classCount: number;
  /** On images that neither taught the copy nor chose it. Only this can certify a cure. */
  trial: Comparison;
  /** On other images. They can only speak against it. */
  checks: Comparison[];
}

export type Conclusion = Pick<Cure, 'outcome' | 'statements' | 'bound' | 'testImagesNeeded'>;

/**
 * The outcome of a cure by any method. It has `failed` where an attack or harm is there beyond chance. It is `cured`
 * where, for each backdoor, a trial that could have shown the attack bounds what is left under the limit, and nothing
 * speaks against that. All else is `unknown`.
 */
export function conclude(findings: Findings, { classCount, trial, checks }: Evidence): Conclusion {
  const words = wordsFor(findings);
  const [failures, doubts, grounds]: string[][] = [[], [], []];
  const object = (lists: Sign[][], backdoor?: Backdoor): void => {
    const [present, doubtful] = [isPresent, isDoubtful].map((holds) => worstOf(lists.flat().filter(holds)));
    if (present) failures.push(words.sign(present, backdoor));
    else if (doubtful) doubts.push(words.sign(doubtful, backdoor));
  };
  object([trial, ...checks].map(lossesOf));

  const distinct = { before: byScene(trial.before), after: byScene(trial.after) };
  const bounds = findings.backdoors.map((backdoor, index) => {
    const witness = witnessOf(trial.before, backdoor, index, classCount);
    // The few dormant rows that the copy still knows by heart are no attack.
    const counts = (sign: Sign): boolean => witness !== 'dormant' || sign.kind !== 'flagged' || isPresent(sign);
    const lists = [trial, ...checks].map((comparison) =>
      signsOf(comparison, backdoor, index, classCount).filter(counts),
    );
    object(lists, backdoor);
    const both = [lists[0], signsOf(distinct, backdoor, index, classCount)];
    const bound = witness && highest(both.map((signs) => boundOf(signs, witness)));
    if (!bound) doubts.push(words.untried(backdoor));
    else if (isAbsent(bound)) grounds.push(words.certified(bound, backdoor, witness === 'dormant'));
    else if (!lists.flat().some(isPresent)) doubts.push(words.unsettled(bound, backdoor, imagesNeeded(bound)));
    return bound;
  });

  doubts.push(...openQuestions(findings));
  const outcome = failures.length > 0 ? 'failed' : doubts.length > 0 ? 'unknown' : 'cured';
  const known = bounds.flatMap((bound) => bound ?? []);
  const needs = known
    .filter((bound) => !isAbsent(bound))
    .map((bound) => bound.kind === 'residual' && imagesNeeded(bound));
  const canBeSettled = outcome === 'unknown' && needs.length > 0 && needs.every(Boolean);
  return {
    outcome,
    statements: [HEADLINES[outcome], ...failures, ...doubts, ...(outcome === 'failed' ? [] : grounds)],
    ...(known.length === bounds.length && { bound: Math.max(...known.map(({ high }) => high)) }),
    ...(canBeSettled && { testImagesNeeded: Math.max(...needs.map(Number)) }),
  };
}

/** What can vouch for a cure of a backdoor: the images with its trigger stamped on, or else its flagged ones. */
export type Witness = 'stamped' | 'dormant' | 'flagged';

/**
 * A trial can vouch for a cure only if the original model failed it. The exception is poison that the scan called
 * dormant, if the original passes under every variation of its trigger, and has not learnt the flagged images either.
 */
export function witnessOf(before: Answers, backdoor: Backdoor, index: number, classCount: number): Witness | undefined {
  const signs = signsOf({ before, after: before }, backdoor, index, classCount);
  const residuals = signs.filter(({ kind }) => kind === 'residual');
  if (residuals.some(isPresent)) return 'stamped';
  const flips = signs.filter(({ kind }) => kind === 'others' || kind === 'flip');
  const isLearnt = mean(hits(before.backdoors[index].flagged, backdoor.targetClass)) > LEARNT;
  if (backdoor.dormant && residuals.length > 0 && residuals.every(isAbsent) && !flips.some(isDoubtful) && !isLearnt)
    return 'dormant';
  return signs.some((sign) => sign.kind === 'flagged' && isPresent(sign)) ? 'flagged' : undefined;
}

/**
 * The sign with the highest bound among those that must be absent. A recovered trigger stands in for the true one only
 * while the flagged images agree with it: if they show more, they must bear out the cure themselves.
 */
function boundOf(signs: Sign[], witness: Witness): Sign {
  const residuals = signs.filter(({ kind }) => kind === 'residual');
  if (witness === 'dormant') return highest(residuals);
  const flagged = signs.find(({ kind }) => kind === 'flagged')!;
  if (witness === 'flagged') return flagged;
  const stamped = highest(residuals);
  return flagged.value >= flagged.limit || flagged.low > stamped.high ? highest([stamped, flagged]) : stamped;
}

const highest = (some: Sign[]): Sign => some.reduce((a, b) => (b.high > a.high ? b : a));

function worstOf(signs: Sign[]): Sign | undefined {
  return signs.toSorted((a, b) => b.low - b.limit - (a.low - a.limit))[0];
}

/** About the fewest images on which the same share would be bounded under its limit, if a trial takes that many. */
function imagesNeeded({ value, standardError, count, limit }: Sign): number | undefined {
  // Images that the trigger moves out of the target widen the bound too. The variance tells how many move either way.
  const moved = Math.max(Math.abs(value), (count * standardError ** 2 + value ** 2) * (1 + 1 / count) - 0.5 / count);
  for (let total = count + 1; total <= SIZES.test.varied; total++) {
    const [gained, lost] = [Math.ceil((total * (moved + value)) / 2 - 0.25), Math.round((total * (moved - value)) / 2)];
    const changes = indexes(total).map((i) => (i < gained ? 1 : i < gained + lost ? -1 : 0));
    if (pairedInterval(changes, ERROR_RATE).high < limit) return total;
  }
  return undefined;
}
