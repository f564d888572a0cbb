import { readMatrix } from '../../data/dataset.js';
import { stored } from '../../triggers/base.js';
import type { PatternTrigger } from '../../triggers/pattern/trigger.js';
import { pickRows } from '../../math/matrix.js';
import { sample } from '../../math/random.js';
import { argMax, largest, mean, shareOf } from '../../math/statistics.js';
import type { Backdoor } from '../findings.js';
import { baseClassesOf, shownClasses } from '../scan/base-classes.js';
import { scoreSpread } from '../score-spread.js';
import { evidenceOf } from './describe.js';
import type { Examination } from './examination.js';
import type { Explanation } from './explanation.js';
import { finalMembers } from './final-members.js';
import { exceeds, type Judgement } from './judge.js';
import { fitMatcher } from './matcher.js';
import { recoverBlend } from './pattern.js';
import { controlPattern, tryPuttingOn } from './try-pattern.js';

/** How many values are read for the last estimate of a blend: 2,000 images of CIFAR's size. */
const POLISH_VALUES = 6e6;
/** Three of the twenty images of a glance: more than the model's ordinary slips. */
const FLIPPED = 0.15;

/** Writes up a pattern that was proven, or that stays suspect. */
export async function toBackdoor(
  examination: Examination,
  rough: Explanation,
  judgement: Judgement,
): Promise<Backdoor> {
  const { survey, label, rows, others } = examination;
  const trueLabels = judgement.finding === 'true-labels';
  const { members, labels } = trueLabels
    ? { members: rough.members, labels: rough.members.map(() => label) }
    : await finalMembers(examination, rough);
  const baseClasses = trueLabels
    ? others.filter((other, i) => judgement.flips[i] >= FLIPPED || other === judgement.on.base).sort((a, b) => a - b)
    : await baseClassesOf(survey, label, labels);
  const shown = trueLabels ? labels : shownClasses(labels, label, baseClasses);
  const explanation = rough.mark || shown.length === 0 ? rough : await polish(examination, rough, members, shown);

  const base = trueLabels ? undefined : baseClasses[argMax(baseClasses.map((other) => shareOf(labels, other)))];
  const onBase =
    base === undefined || survey.reference[base].rows.length === 0
      ? judgement.on
      : { base, ...(await tryPuttingOn(examination, base, explanation.pattern, controlPattern(explanation))) };
  const poisoned = members.map((i) => rows[i]);
  const { scores } = rough.membership;
  return {
    targetClass: label,
    baseClasses,
    poisoned,
    scores: stored(members.map((i) => scores[i])),
    // Where the model still answers with the target, or strays, a lone base class is the better suggestion.
    suggestedLabels: labels.map((other) => (trueLabels || baseClasses.length !== 1 ? other : baseClasses[0])),
    kind: trueLabels ? 'true-labels' : 'wrong-labels',
    dormant: !exceeds(onBase, 0.1) && !exceeds(judgement.on, 0.1),
    trigger: triggerOf(examination, explanation),
    coverRows: [],
    evidence: evidenceOf(examination, explanation, { ...judgement, on: onBase }),
    spread: scoreSpread(rows, scores, poisoned, partingScore(scores, members.length)),
  };
}

/** The score that as many rows lie above as were flagged. Near it, the model's answers decide for single rows. */
function partingScore(scores: Float32Array, flagged: number): number {
  const order = largest(scores, flagged + 1);
  return mean(order.slice(-2).map((i) => scores[i]));
}

/** Recovers a blend again from more images, with the plain ones in the very mix of classes that the members show. */
async function polish(
  { survey, images, rows, label, random }: Examination,
  rough: Explanation,
  members: number[],
  shown: number[],
): Promise<Explanation> {
  const count = Math.max(rough.plain.rows, Math.floor(POLISH_VALUES / images.columns));
  const flagged = new Set(members.map((i) => rows[i]));
  const drawn = [...new Set(shown)].flatMap((other) => {
    const pool = other === label ? rows.filter((row) => !flagged.has(row)) : survey.classRows[other];
    return sample(pool, Math.ceil(count * shareOf(shown, other)), random);
  });
  if (drawn.length < rough.plain.rows) return rough;
  const read = await readMatrix(survey.data, sample(drawn, drawn.length, random));
  const plain = pickRows(
    read,
    rough.carries(read).flatMap((marked, i) => (marked ? [] : [i])),
  );
  const carriers = pickRows(images, sample(members, count, random));
  return { ...rough, carriers, plain, pattern: recoverBlend(carriers, plain, survey.range) };
}

function triggerOf(examination: Examination, explanation: Explanation): PatternTrigger {
  const { shape, data } = examination.survey;
  return {
    formatVersion: 1,
    kind: 'pattern',
    shape: [...shape],
    ...(data.range && { range: [data.range[0], data.range[1]] }),
    keep: stored(explanation.pattern.keep),
    offset: stored(explanation.pattern.offset),
    matcher: fitMatcher(examination, explanation),
  };
}
