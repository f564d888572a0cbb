import { addScaled, asMatrix, centredRows, columnMoments, type Matrix } from './matrix.js';
import { dotRows, mixRows } from './products.js';
import { inverseFactor } from './solve.js';
import { indexes, mean } from './statistics.js';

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
  const centred = centredRows(rows, centre);
  const scatter = mixRows(centred, centred, true);
  const diagonal = indexes(size).map((i) => i * (size + 1));
  const variance = mean(diagonal.map((at) => scatter.values[at])) || rows.rows;
  for (const at of diagonal) scatter.values[at] += (least + (scarcity * size) / rows.rows) * variance;
  const inverse = inverseFactor(scatter);
  addScaled(inverse.values, inverse.values, Math.sqrt(rows.rows) - 1);
  const unwhiten = (weights: Float32Array): Float32Array => mixRows(asMatrix(weights, 1), inverse).values;
  return {
    centre,
    whiten: (some) => dotRows(centredRows(some, centre), inverse, true),
    unwhiten,
    discriminant: (shift) => unwhiten(dotRows(inverse, asMatrix(shift, size)).values),
  };
}
