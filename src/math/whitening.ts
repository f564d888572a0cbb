import { asMatrix, centredRows, columnMoments, dot, type Matrix, transposed, zeros } from './matrix.js';
import { dotRows, mixRows } from './products.js';
import { dotAt, factorInPlace } from './solve.js';

/** The variation among some rows, as a yardstick for others. */
export interface Whitening {
  centre: Float32Array;
  /** Rows less the centre, in coordinates in which the fitted ones vary by at most 1 in every direction. */
  whiten(rows: Matrix): Matrix;
  /** The weights on the original coordinates that give the same products as these weights on the whitened ones. */
  unwhiten(weights: Float32Array): Float32Array;
  /** Σ⁻¹·shift: Fisher's discriminant for rows that are shifted so. */
  discriminant(shift: Float32Array): Float32Array;
}

/**
 * Cholesky whitening. The covariance is shrunk towards independent columns by a share of their mean variance: `least`,
 * and `scarcity` more for each column a row, since few rows say little of the small directions.
 *
 * @example const white = whitening(rows, 0.01, 0.1).whiten(rows);
 */
export function whitening(rows: Matrix, least: number, scarcity: number): Whitening {
  const [size, centre] = [rows.columns, columnMoments(rows).mean];
  const columns = transposed(centredRows(rows, centre));
  const factor = new Float64Array(dotRows(columns, columns).values);
  for (let at = 0; at < factor.length; at++) factor[at] /= rows.rows;
  const variance = dot(columns.values, columns.values) / columns.values.length || 1;
  for (let i = 0; i < size; i++) factor[i * size + i] += (least + (scarcity * size) / rows.rows) * variance;
  factorInPlace(factor, size);
  const inverse = invertTriangle(factor, size);
  const unwhiten = (weights: Float32Array): Float32Array => mixRows(asMatrix(weights, 1), inverse).values;
  return {
    centre,
    whiten: (some) => dotRows(centredRows(some, centre), inverse),
    unwhiten,
    discriminant: (shift) => unwhiten(dotRows(inverse, asMatrix(shift, size)).values),
  };
}

function invertTriangle(lower: Float64Array, size: number): Matrix {
  const [inverse, column] = [zeros(size, size), new Float64Array(size)];
  for (let j = 0; j < size; j++)
    for (let i = j; i < size; i++) {
      const value = Number(i === j) - dotAt(lower, i * size + j, column, j, i - j);
      inverse.values[i * size + j] = column[i] = value / lower[i * size + i];
    }
  return inverse;
}
