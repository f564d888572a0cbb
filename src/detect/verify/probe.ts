// A photo filter or an encoder leaves nothing that two images share. But the model tells poison from its look-alikes
// in other classes at a glance, though they show the same things. A natural group is distinctive in what it shows as
// well, and rows with random wrong labels are distinctive in nothing.
import { isTable } from '../../data/dataset.js';
import {
  centredRows,
  columnMoments,
  dot,
  fromRows,
  type Matrix,
  meanShift,
  pickRows,
  rowOf,
  rowsOf,
  stackRows,
} from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { sample } from '../../math/random.js';
import { outsiders } from '../../math/sets.js';
import { argMax, indexes, mean, runnerUp, shareOf, sum } from '../../math/statistics.js';
import { whitening } from '../../math/whitening.js';
import { memoised } from '../../support/memoised.js';
import { type Space, spaceOf } from '../grouping/grow.js';
import type { Membership } from '../grouping/membership.js';
import { withoutNearCopies } from '../grouping/purity.js';
import { widen } from '../grouping/widen.js';
import { ACTIVATIONS, earlyWidth } from '../survey/activations.js';
import { GIST, judgeOf, OUTLINES } from '../survey/descriptions.js';
import { otherRows, SAMPLE, type Subject } from '../survey/subject.js';
import type { Survey } from '../survey/survey.js';
import { NEAR_COPY, PROBE } from '../thresholds.js';
import { faintEarly, isAccepted, isDoubted, isPartlyRejected, isRejected } from './decide.js';
import type { GroupEvidence, ProbeFigures } from './evidence.js';
import { type FirstLook, firstLook, type SecondOpinion } from './second-opinion.js';

/** How many rows of the other classes a class is set against. */
const STRANGERS = 2000;

const ofAllClasses = memoised(async (survey: Survey) =>
  whitening(stackRows(await ACTIVATIONS.ofReference(survey)), 0.01, 0.2),
);

/** The class's activations, and after them the other classes'. Against its own class alone, a seed drifts to a half of it. */
export const activationSpace = memoised(async (subject: Subject): Promise<Space> => {
  const { survey, label, rows, random } = subject;
  const others = otherRows(subject, STRANGERS, await ACTIVATIONS.ofReference(survey));
  const all = stackRows([await ACTIVATIONS.ofSubject(subject), others]);
  // A large class varies in ways that its part of the reference does not show.
  const isLarge = rows.length > 2 * survey.reference[label].rows.length;
  const { whiten } = isLarge
    ? whitening(pickRows(all, sample(indexes(all.rows), 3000, random)), 0.01, 0.2)
    : await ofAllClasses(survey);
  return spaceOf(whiten(all), rows.length);
});

/** Which rows of the class the model sees as it sees a group. */
export async function settleByActivations(subject: Subject, group: number[], settle = widen): Promise<Membership> {
  const strangers = otherRows(subject, STRANGERS, await ACTIVATIONS.ofReference(subject.survey));
  return settle(await ACTIVATIONS.ofSubject(subject), strangers, group, subject.random);
}

/**
 * Compares a group with its look-alikes, if a second opinion doubts its labels. One that is `whole`, which is all the rows
 * that have some sign, is let off only where that opinion vouches for them.
 */
export async function probe(
  subject: Subject,
  look: FirstLook,
  whole = false,
): Promise<NonNullable<GroupEvidence['probe']>> {
  const { survey, label, others } = subject;
  const { opinion, rejection } = look;
  const inPart = !isDoubted(rejection) && isPartlyRejected(rejection);
  if (!isDoubted(rejection) && !inPart && (!whole || isAccepted(rejection))) return { rejection };
  // Near-copies would lie on both sides of the probe's split, and vouch for each other.
  const distinct = withoutNearCopies(dotRows(look.gists, look.gists), NEAR_COPY.gists).filter(
    (k) => !inPart || argMax(rowOf(look.scores, k)) !== label,
  );
  if (distinct.length < PROBE.images) return { rejection };
  const [members, gists, scores] = [
    distinct.map((k) => look.members[k]),
    pickRows(look.gists, distinct),
    pickRows(look.scores, distinct),
  ];

  const [width, pools] = [await earlyWidth(survey), await ACTIVATIONS.ofReference(survey)];
  const early = (rows: Float32Array[]): Matrix => fromRows(rows.map((row) => row.subarray(0, width)));
  const known = await GIST.ofReference(survey);
  const gistsOf = (examples: Examples): Matrix => fromRows(rowsAt(known, examples), gists.columns);
  const shown = rowsOf(scores).map((row) => runnerUp(row, label));
  const alike = lookAlikes(subject, opinion, shown);
  const rest = opinion.examples.filter((example) => example.label === label).slice(0, members.length);
  const restShown = rest.map(({ leftOut }) => runnerUp(leftOut, label));
  const classScores = (rows: Float32Array[]): Matrix => fromRows(rows.map((row) => others.map((other) => row[other])));
  const own = await ACTIVATIONS.ofSubject(subject);
  const inLayers = separation(
    early(members.map((i) => rowOf(own, i))),
    early(rowsAt(pools, alike)),
    0.01,
    early(sample(outsiders(look.group, own.rows), SAMPLE, subject.random).map((i) => rowOf(own, i))),
  );
  const stands = inLayers.gap >= faintEarly(rejection);
  const figures: ProbeFigures = {
    early: inLayers.gap,
    restEarly: inLayers.place,
    gist: stands ? separation(gists, gistsOf(alike), 0.1).gap : 0,
    restGist:
      stands && rest.length >= 8
        ? separation(gistsOf(rest), gistsOf(lookAlikes(subject, opinion, restShown)), 0.1).gap
        : 0,
    variety: variance(gists) / variance(gistsOf(alike)),
    classSpread: variance(classScores(rowsOf(scores))) / variance(classScores(alike.map(({ leftOut }) => leftOut))),
    classes: perplexity(shown) / others.length,
    restClasses: perplexity(restShown) / others.length,
    otherCount: others.length,
  };
  const showsInGist = figures.gist > PROBE.gist && judgeOf(survey) === GIST && !isTable(survey.shape);
  if (!showsInGist) return { rejection, figures };
  const outlines = separation(
    pickRows(await OUTLINES.ofSubject(subject), members),
    fromRows(rowsAt(await OUTLINES.ofReference(survey), alike)),
    0.1,
  ).gap;
  // Noise that shows in the gist may have misled the opinion on the labels too.
  const isNoise =
    outlines < PROBE.ofGist * Math.min(figures.gist, figures.early) &&
    isRejected((await firstLook(subject, look.group, OUTLINES)).rejection);
  return { rejection, figures: isNoise ? { ...figures, outlines } : figures };
}

type Examples = SecondOpinion['examples'];

/** The examples' rows in a description of the reference, which has a matrix for each class. */
const rowsAt = (pools: readonly Matrix[], examples: Examples): Float32Array[] =>
  examples.map(({ label, index }) => rowOf(pools[label], index));

/** Images of the other classes that appear to show the listed classes, in the same shares, as far as there are enough. */
function lookAlikes({ label, random }: Subject, { examples }: SecondOpinion, shown: number[]): Examples {
  const strangers = examples.filter((example) => example.label !== label);
  const kinds = [...new Set(shown)].map((other) => ({
    share: shareOf(shown, other),
    pool: strangers.filter(({ leftOut }) => runnerUp(leftOut, label) === other),
  }));
  const commonest = kinds.reduce((a, b) => (b.share > a.share ? b : a));
  const total = Math.min(SAMPLE, commonest.pool.length / commonest.share);
  const drawn = kinds.flatMap(({ share, pool }) => sample(pool, Math.ceil(share * total), random));
  return drawn.length >= 8 ? drawn : strangers.slice(0, SAMPLE);
}

/** How many classes of equal shares would be as mixed as these answers are. */
function perplexity(answers: number[]): number {
  const shares = [...new Set(answers)].map((answer) => shareOf(answers, answer));
  return Math.exp(-sum(shares.map((share) => share * Math.log(share))));
}

function variance(rows: Matrix): number {
  const { deviation } = columnMoments(rows);
  return dot(deviation, deviation);
}

/**
 * How many deviations apart a linear discriminant puts rows of two sets that it was not fitted on, and where it puts a
 * third set: 1 is at the first, and 0 at the second.
 */
function separation(a: Matrix, b: Matrix, shrinkage: number, third = b): { gap: number; place: number } {
  const half = (set: Matrix, parity: number): Matrix =>
    pickRows(
      set,
      indexes(set.rows).filter((i) => i % 2 === parity),
    );
  const folds = [0, 1].map((parity) => {
    const fitted = [a, b].map((set) => half(set, parity));
    const within = whitening(stackRows(fitted.map((set) => centredRows(set))), shrinkage, 0.05);
    const weights = within.discriminant(meanShift(fitted[0], fitted[1]));
    const [ours, theirs, other] = [half(a, 1 - parity), half(b, 1 - parity), third].map((set) =>
      columnMoments(fromRows(rowsOf(set).map((row) => [dot(row, weights)]))),
    );
    const distance = ours.mean[0] - theirs.mean[0];
    return {
      gap: distance / (Math.hypot(ours.deviation[0], theirs.deviation[0]) / Math.SQRT2 || 1),
      place: (other.mean[0] - theirs.mean[0]) / (distance || 1),
    };
  });
  return { gap: mean(folds.map(({ gap }) => gap)), place: mean(folds.map(({ place }) => place)) };
}
