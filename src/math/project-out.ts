import { addScaled, type Matrix, rowOf, rowsOf, sliceRows, transposed } from './matrix.js';
import { dotRows, mixRows } from './products.js';
import type { Random } from './random.js';
import { singularVectors } from './singular-vectors.js';

/** Takes from each row, in place, its part along some orthonormal directions. */
export function projectOut(matrix: Matrix, directions: Matrix): Matrix {
  for (let start = 0; start < matrix.rows && directions.rows > 0; start += 64) {
    const block = sliceRows(matrix, start, start + 64);
    const along = mixRows(transposed(dotRows(block, directions)), directions);
    rowsOf(block).forEach((row, i) => addScaled(row, rowOf(along, i), -1));
  }
  return matrix;
}

/** Roughly the 20 directions in which rows vary most; fewer where under ten rows would stand behind each. */
export function usualDirections(matrix: Matrix, random: Random, center = true): Matrix {
  const count = Math.min(20, Math.floor(matrix.rows / 10), Math.floor(matrix.columns / 10));
  if (count === 0) return sliceRows(matrix, 0, 0);
  return singularVectors(matrix, count, { center, maxPasses: 2, tolerance: 0, random }).vectors;
}
