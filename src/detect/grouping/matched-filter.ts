import { asMatrix, dot, type Matrix, meanShift, pickRows, rowsOf, type Vectors } from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { projectOut, usualDirections } from '../../math/project-out.js';
import type { Random } from '../../math/random.js';
import { indexes, mean, median, robustDeviation } from '../../math/statistics.js';

/** The first set's mean less the second's, blind to the `ignored` directions, as a matrix of one row. */
export function meanDifference(ours: Matrix, theirs: Matrix, ignored: Matrix): Matrix {
  return projectOut(asMatrix(meanShift(ours, theirs), ours.columns), ignored);
}

/** How many deviations one set of vectors stands from another, along a filter fitted on the other half of each. */
export function standsApart(ours: Matrix, theirs: Matrix, random: Random): number {
  const half = (set: Matrix, parity: number): Matrix =>
    pickRows(
      set,
      indexes(set.rows).filter((i) => i % 2 === parity),
    );
  const separations = [0, 1].map((parity) => {
    const fitted = half(theirs, parity);
    const filter = meanDifference(half(ours, parity), fitted, usualDirections(fitted, random));
    const [high, low] = [ours, theirs].map((set) => dotRows(half(set, 1 - parity), filter).values);
    return (median(high) - median(low)) / Math.max(robustDeviation(low), 1e-6);
  });
  return mean(separations);
}

/** Scores a class's vectors by a filter of its members against `plain`. A member is scored without itself. */
export function matchMembers(
  vectors: Vectors,
  members: number[],
  plain: Matrix,
  ignored: Matrix,
): { filter: Matrix; scores: Float32Array } {
  const fitted = members.filter((_, i) => i % Math.ceil(members.length / 2000) === 0);
  const ours = pickRows(vectors, fitted);
  const filter = meanDifference(ours, plain, ignored);
  const scores = dotRows(vectors, filter).values;
  rowsOf(projectOut(ours, ignored)).forEach((vector, i) => (scores[fitted[i]] -= dot(vector, vector) / fitted.length));
  return { filter, scores };
}
