import { type Matrix, normalise, type Packed, rowsOf, stackRows, type Vectors, zeros } from './matrix.js';
import { packMapped } from './pack.js';
import { copyIn, copyOut, roundUp, scratch, SHORT_ONE, strideFor } from './simd.js';

/** Rows that pass through the cache at a time. */
const BLOCK = 16;

/** The dot product of every row of `a` with every row of `b`: a·bᵀ. Fastest when `b` is the smaller, or a `lower` triangle. */
export function dotRows(a: Vectors, b: Matrix, lower = false): Matrix {
  return 'shorts' in a ? packedDots(a, b) : blockedDots(a, b, 'dots', lower);
}

/** In whole numbers, eight products take one step. With both rows of length at most 1, no sum passes 2³⁰ by much. */
function packedDots(a: Packed, b: Matrix): Matrix {
  const units = stackRows([b]);
  const scales = rowsOf(units).map((row) => normalise(row) / SHORT_ONE ** 2);
  // Two 16-bit numbers are moved as one float.
  const [left, right] = [a, packMapped(units, (part) => part)].map(({ rows, columns, shorts }) => ({
    rows,
    columns: roundUp(columns, 4) / 2,
    values: new Float32Array(shorts.buffer),
  }));
  const result = blockedDots(left, right, 'shortDots', false);
  for (let i = 0, at = 0; i < a.rows; i++) for (const scale of scales) result.values[at++] *= scale;
  return result;
}

function blockedDots(a: Matrix, b: Matrix, loop: 'dots' | 'shortDots', lower: boolean): Matrix {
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
    loops[loop](0, 4 * bAt, 4 * outAt, roundUp(count, 4), bRows, 4 * stride, lower);
    copyOut(heap, outAt, bRows, result, start, count);
  }
  return result;
}

/** One weighted sum of the rows of `a` for each column of `weights`: weightsᵀ·a. With `lower`, only its lower triangle is right. */
export function mixRows(weights: Matrix, a: Vectors, lower = false): Matrix {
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
