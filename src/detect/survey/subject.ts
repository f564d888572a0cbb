import { readMatrix } from '../../data/dataset.js';
import { fromRows, type Matrix, pickRows, rowOf, rowsOf } from '../../math/matrix.js';
import { type Random, sample } from '../../math/random.js';
import { outsiders } from '../../math/sets.js';
import { indexes, runnerUp, shareOf } from '../../math/statistics.js';
import { type Memo, memoised } from '../../support/memoised.js';
import { isHeld } from './reference.js';
import type { Survey } from './survey.js';

/** The rows of a class that are under examination. Groups of them are given as indexes into `rows`. */
export interface Subject extends Memo {
  survey: Survey;
  label: number;
  rows: number[];
  /** The images of those rows. Read only. */
  images: Matrix;
  /** The other classes that have rows. */
  others: number[];
  random: Random;
  /** Tells what share of a pass over the rows is done. */
  onPass?(share: number): void;
}

/** A group, with random samples of its images and of the rest of the class. */
export interface Candidate {
  members: number[];
  carriers: Matrix;
  rest: Matrix;
}

/** How many images stand for a group, or for the rest of its class. */
export const SAMPLE = 400;

export async function subjectOf(survey: Survey, label: number, rows: number[], random: Random): Promise<Subject> {
  const others = indexes(survey.reference.length).filter((k) => k !== label && survey.reference[k].rows.length > 0);
  return { survey, label, rows, images: await readMatrix(survey.data, rows), others, random, memo: new Map() };
}

export function candidateOf({ images, random, survey, label }: Subject, members: number[], most = SAMPLE): Candidate {
  const size = Math.min(most, Math.max(100, survey.reference[label].rows.length));
  const pick = (rows: number[]): Matrix => pickRows(images, sample(rows, size, random));
  return { members, carriers: pick(members), rest: pick(outsiders(members, images.rows)) };
}

/** The other classes whose samples are in memory. */
export function heldOthers({ survey, others }: Subject): number[] {
  return others.filter((label) => isHeld(survey.reference[label]));
}

/** Which rows the other classes have in some pools, as class and index. They take turns, so any stretch holds them all. */
export function otherPlaces({ others }: Subject, pools: readonly Matrix[]): { label: number; index: number }[] {
  return indexes(Math.max(...pools.map(({ rows }) => rows))).flatMap((index) =>
    others.filter((label) => index < pools[label].rows).map((label) => ({ label, index })),
  );
}

/** The first `count` of those. By default the pools are the reference images that are in memory. */
export function otherRows(
  subject: Subject,
  count: number,
  of = subject.survey.reference.map(({ held }) => held),
): Matrix {
  const places = otherPlaces(subject, of).slice(0, count);
  return fromRows(places.map(({ label, index }) => rowOf(of[label], index)));
}

/** How many images to take of each class in a list, for about `count` in the shares that the list gives them. */
export function quotasOf(
  sizeOf: (label: number) => number,
  labels: readonly number[],
  count: number,
): { label: number; count: number }[] {
  const shares = [...new Set(labels)].map((label) => ({ label, share: shareOf(labels, label) }));
  const commonest = shares.reduce((a, b) => (b.share > a.share ? b : a));
  const total = Math.min(count, sizeOf(commonest.label) / commonest.share);
  return shares.map(({ label, share }) => ({ label, count: Math.ceil(share * total) }));
}

/** For each row, how strongly the coarse classifier prefers another class. Over 0, it rejects the label. */
export const labelDoubts = memoised(({ survey, images, label }: Subject) =>
  rowsOf(survey.coarseScores(images)).map((scores) => scores[runnerUp(scores, label)] - scores[label]),
);

/** Groups of indexes into a class, as rows of the data. */
export function asRows({ rows }: Subject, groups: readonly number[][]): number[][] {
  return groups.map((members) => members.map((i) => rows[i]));
}
