import { addScaled, asMatrix, dot, type Matrix, rowOf, rowsOf, zeros } from './matrix.js';
import { dotRows, mixRows } from './products.js';
import { shareOf } from './statistics.js';

export interface RidgeClassifier {
  /** A score for each class, a row a whitened sample. Where its class is plain, that leads by about 1. */
  scores(rows: Matrix): Matrix;
  /** The same for the fitted rows, each without its own label. */
  leftOut: Matrix;
}

/**
 * Ridge regression on one-hot labels, in which each class weighs alike. The rows come whitened, with the ridge, among
 * `count` rows; any others of those count as unlabelled, so that a fit is a mere sum. Leaving a row out has a closed form
 * (Hastie, Tibshirani & Friedman, The Elements of Statistical Learning, 7.10).
 *
 * @example const { leftOut } = ridgeClassifier(whitening(rows, 0.05, 1).whiten(rows), labels, 10);
 */
export function ridgeClassifier(
  white: Matrix,
  labels: readonly number[],
  classCount: number,
  count = white.rows,
): RidgeClassifier {
  const shares = new Map([...new Set(labels)].map((label) => [label, shareOf(labels, label)]));
  const targets = zeros(white.rows, classCount);
  rowsOf(targets).forEach((row, i) => {
    const weight = count / (white.rows * shares.size * shares.get(labels[i])!);
    for (const label of shares.keys()) row[label] = weight * (Number(label === labels[i]) - 1 / shares.size);
  });
  const weights = mixRows(targets, white);
  function scores(rows: Matrix): Matrix {
    const { values } = dotRows(rows, weights);
    return asMatrix(
      values.map((value, at) => (shares.has(at % classCount) ? value / count : -1)),
      classCount,
    );
  }
  const leftOut = scores(white);
  rowsOf(white).forEach((vector, i) => addScaled(rowOf(leftOut, i), rowOf(targets, i), -dot(vector, vector) / count));
  return { scores, leftOut };
}
