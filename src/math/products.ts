import { type Matrix, zeros } from './matrix.js';
import { copyIn, copyOut, roundUp, scratch, strideFor } from './simd.js';

/** Rows that pass through the cache at a time. */
const BLOCK = 16;

/** The dot product of every row of `a` with every row of `b`: a·bᵀ. Fastest when `b` is the smaller, or a `lower` triangle. */
export function dotRows(a: Matrix, b: Matrix, lower = false): Matrix {
  const result = zeros(a.rows, b.rows);
  if (result.values.length === 0) return result;
  const stride = strideFor(a.columns);
  const bRows = roundUp(b.rows, 2);
  const [bAt, outAt] = [BLOCK * stride, (BLOCK + bRows) * stride];
  const { loops, heap } = scratch(outAt + BLOCK * bRows);
  copyIn(heap, bAt, stride, b, 0, b.rows);
  for (let start = 0; start < a.rows; start += BLOCK) {
    const count = Math.min(BLOCK, a.rows - start);
    copyIn(heap, 0, stride, a, start, count);
    loops.dots(0, 4 * bAt, 4 * outAt, roundUp(count, 4), bRows, 4 * stride, lower);
    copyOut(heap, outAt, bRows, result, start, count);
  }
  return result;
}

/** One weighted sum of the rows of `a` for each column of `weights`: weightsᵀ·a. With `lower`, only its lower triangle is right. */
export function mixRows(weights: Matrix, a: Matrix, lower = false): Matrix {
  const result = zeros(weights.columns, a.columns);
  if (result.values.length === 0) return result;
  const stride = strideFor(a.columns);
  const outRows = roundUp(result.rows, 4);
  const [outAt, weightsAt] = [2 * BLOCK * stride, (2 * BLOCK + outRows) * stride];
  const { loops, heap } = scratch(weightsAt + 2 * BLOCK * outRows);
  for (let start = 0; start < a.rows; start += 2 * BLOCK) {
    const count = Math.min(2 * BLOCK, a.rows - start);
    copyIn(heap, 0, stride, a, start, count);
    copyIn(heap, weightsAt, outRows, weights, start, count);
    loops.mix(4 * weightsAt, 0, 4 * outAt, outRows, count, 4 * stride, lower);
  }
  copyOut(heap, outAt, stride, result, 0, result.rows);
  return result;
}
