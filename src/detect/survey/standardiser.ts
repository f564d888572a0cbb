import { centredRows, columnMoments, type Matrix, stackRows } from '../../math/matrix.js';
import { folded } from '../../math/folded.js';

/** More values could not be weighed from the reference's rows. */
const WIDTH = 320;

/** Describes rows of a table by their features, each on the scale that it has in some pools. */
export function standardiser(pools: readonly Matrix[]): (rows: Matrix) => Matrix {
  const { mean, deviation } = columnMoments(stackRows(pools));
  return (rows) => {
    const centred = centredRows(rows, mean);
    const values = centred.values.map((value, at) => value / (deviation[at % mean.length] || Infinity));
    return folded({ ...centred, values }, WIDTH);
  };
}
