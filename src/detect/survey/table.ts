// Rows of features. Each column has a scale of its own, and its neighbours in the row say nothing of it.
import { readMatrix, sizeOf } from '../../data/dataset.js';
import { columnMoments, type Matrix, rowsOf, stackRows, transposed } from '../../math/matrix.js';
import { sample, seededRandom } from '../../math/random.js';
import { quantile, sum } from '../../math/statistics.js';
import { memoised } from '../../support/memoised.js';
import { otherRows, type Subject } from './subject.js';
import type { Survey } from './survey.js';

/** The most values of other classes that a class is compared with. */
const POOL_VALUES = 4e6;
/** A column's tails are this share of its values, as two deviations leave of normal ones. */
const TAIL = 0.025;

/** A class's rows, and after them the other classes'. */
export interface Table {
  rows: Float32Array[];
  columns: Float32Array[];
  labels: number[];
  /** How many of the rows are the class's own. */
  own: number;
  /** How many rows of the data one of the other classes' stands for. */
  thinning: number;
  /** Each column's standard deviation, or 1 where it has none. */
  deviations: Float32Array;
  /** Each column's median in the reference. It is one of the column's values, and never half a category. */
  medians: number[];
  /** For each column, the values between which most of the other classes' lie. */
  usualRanges: [low: number, high: number][];
}

const poolOf = memoised(async ({ data, classRows, reference, seed }: Survey) => {
  const total = sum(classRows.map(({ length }) => length));
  const thinning = Math.max(1, (total * sizeOf(data.shape)) / POOL_VALUES);
  const pools: Matrix[] = [];
  for (const [label, rows] of classRows.entries()) {
    const drawn = sample(rows, Math.ceil(rows.length / thinning), seededRandom(seed, -5, label));
    pools.push(drawn.length > reference[label].rows.length ? await readMatrix(data, drawn) : reference[label].held);
  }
  const columns = rowsOf(transposed(stackRows(reference.map(({ held }) => held))));
  return { pools, thinning, medians: columns.map((values) => values.sort()[values.length >> 1]) };
});

export const tableOf = memoised(async (subject: Subject): Promise<Table> => {
  const { survey, label, images, others } = subject;
  const { pools, thinning, medians } = await poolOf(survey);
  const all = stackRows([images, ...others.map((other) => pools[other])]);
  const labelled = (one: number, { rows }: Matrix): number[] => new Array<number>(rows).fill(one);
  return {
    rows: rowsOf(all),
    columns: rowsOf(transposed(all)),
    labels: [labelled(label, images), ...others.map((other) => labelled(other, pools[other]))].flat(),
    own: images.rows,
    thinning,
    medians,
    deviations: columnMoments(all).deviation.map((deviation) => deviation || 1),
    usualRanges: rowsOf(transposed(otherRows(subject, 2000))).map((values) => [
      quantile(values, TAIL),
      quantile(values, 1 - TAIL),
    ]),
  };
});

/** How often each value occurs in some rows of a column. */
export function countsOf(column: Float32Array, rows: readonly number[]): Map<number, number> {
  const counts = new Map<number, number>();
  for (const row of rows) counts.set(column[row], (counts.get(column[row]) ?? 0) + 1);
  return counts;
}

/** The commonest value in some rows of a column, and its count. */
export function modeOf(column: Float32Array, rows: readonly number[]): [value: number, count: number] {
  return [...countsOf(column, rows)].reduce((a, b) => (b[1] > a[1] ? b : a));
}
