// The model has learnt its training rows by heart, wrong labels and all. This classifier never sees the group.
import { fromRows, type Matrix, pickRows, rowOf, rowsOf } from '../../math/matrix.js';
import { sample } from '../../math/random.js';
import { ridgeClassifier } from '../../math/ridge-classifier.js';
import { outsiders } from '../../math/sets.js';
import { argMax, indexes, mean, runnerUp, shareOf, sum } from '../../math/statistics.js';
import { type Description, GIST, judgeOf } from '../survey/descriptions.js';
import { oneAScene } from '../survey/scenes.js';
import { SAMPLE, type Subject } from '../survey/subject.js';
import type { Rejection } from './evidence.js';

export interface SecondOpinion {
  /** A score for each class, a row for each description. */
  scores(descriptions: Matrix): Matrix;
  /** What it was fitted to, as indexes into each class's reference images. */
  examples: { label: number; index: number; leftOut: Float32Array }[];
  /** For each class, the answers that its examples get when they are left out. */
  answers: number[][];
}

/** Fits a classifier to the other classes, and to the rest of this one. */
export async function secondOpinion(
  subject: Subject,
  members: readonly number[],
  description: Description,
): Promise<SecondOpinion> {
  const { survey, label, rows } = subject;
  const { pools, count, whiten } = await description.whitened(survey);
  const rest = new Set(outsiders(members, rows.length).map((i) => rows[i]));
  const known = pools.flatMap((pool, other) =>
    indexes(pool.rows)
      .filter((index) => other !== label || rest.has(survey.reference[label].rows[index]))
      .map((index) => ({ label: other, index })),
  );
  const white = fromRows(known.map((example) => rowOf(pools[example.label], example.index)));
  const { scores, leftOut } = ridgeClassifier(
    white,
    known.map((example) => example.label),
    pools.length,
    count,
  );
  const examples = known.map((example, i) => ({ ...example, leftOut: rowOf(leftOut, i) }));
  const answers = pools.map((): number[] => []);
  for (const example of examples) answers[example.label].push(argMax(example.leftOut));
  // The class's own answers are the control of every test, so those of its other reference images are added.
  const own = (await description.ofReference(survey))[label];
  const unseen = indexes(own.rows).filter((i) => i >= pools[label].rows && rest.has(survey.reference[label].rows[i]));
  answers[label].push(...rowsOf(scores(whiten(pickRows(own, unseen)))).map(argMax));
  return { scores: (descriptions) => scores(whiten(descriptions)), examples, answers };
}

/** What a classifier that a style cannot mislead makes of a group's labels. */
export interface FirstLook {
  group: number[];
  opinion: SecondOpinion;
  /** A sample of the members, with their gists and the opinion's scores for those. */
  members: number[];
  gists: Matrix;
  scores: Matrix;
  rejection: Rejection;
}

export async function firstLook(
  subject: Subject,
  group: number[],
  judge = judgeOf(subject.survey),
): Promise<FirstLook> {
  const [opinion, members] = [
    await secondOpinion(subject, group, judge),
    sample(oneAScene(subject, group), SAMPLE, subject.random),
  ];
  const gists = pickRows(await GIST.ofSubject(subject), members);
  const scores = opinion.scores(pickRows(await judge.ofSubject(subject), members));
  return { group, opinion, members, gists, scores, rejection: rejectionOf(subject, opinion, scores) };
}

/** How many of some images' labels the opinion rejects, from its scores for them. */
export function rejectionOf({ label }: Subject, { answers }: SecondOpinion, scores: Matrix): Rejection {
  const rejected = (given: number[]): number => 1 - shareOf(given, label);
  const byClass = answers.map(rejected);
  return {
    share: rejected(rowsOf(scores).map(argMax)),
    count: scores.rows,
    control: { share: byClass[label], count: answers[label].length },
    foreign: mean(rowsOf(scores).map((row) => byClass[runnerUp(row, label)])),
  };
}

/**
 * The shares of the classes that best explain the opinion's answers on a group, given its usual mistakes. The group's
 * own class has none, unless the labels are `mixed`.
 */
export function classShares({ label }: Subject, { opinion: { answers }, scores }: FirstLook, mixed = false): number[] {
  const classes = indexes(answers.length);
  const given = rowsOf(scores).map(argMax);
  const seen = classes.map((answer) => shareOf(given, answer));
  const confusion = answers.map((own) => classes.map((answer) => shareOf(own, answer) + 1e-3));
  let shares = classes.map((other) => Number((mixed || other !== label) && answers[other].length > 0));
  // Expectation-maximisation (Saerens, Latinne & Decaestecker, 2002).
  for (let round = 0; round < 100; round++) {
    const expected = classes.map((answer) => sum(shares.map((share, other) => share * confusion[other][answer])));
    shares = shares.map(
      (share, other) => share * sum(seen.map((part, answer) => (part * confusion[other][answer]) / expected[answer])),
    );
  }
  return shares;
}
