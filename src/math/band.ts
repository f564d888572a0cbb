// Products with banded matrices, whose entries pair each column with those a few fixed distances before it.
import { type Matrix, zeros } from './matrix.js';
import { copyIn, copyOut, roundUp, scratch, strideFor } from './simd.js';

const BLOCK = 16;

/** Row t of the result holds, for each column k, the sum over all rows of a[k]·a[k − lags[t]]; 0 before the start. */
export function laggedProducts(a: Matrix, lags: readonly number[]): Matrix {
  const margin = roundUp(Math.max(...lags), 16);
  const stride = strideFor(margin + a.columns);
  const outAt = BLOCK * stride;
  const { loops, heap } = scratch(outAt + lags.length * stride);
  for (let start = 0; start < a.rows; start += BLOCK) {
    const count = Math.min(BLOCK, a.rows - start);
    copyIn(heap, margin, stride, a, start, count);
    lags.forEach((lag, t) =>
      loops.lagged(4 * margin, -4 * lag, 4 * (outAt + t * stride), count, 4 * a.columns, 4 * stride),
    );
  }
  const result = zeros(lags.length, a.columns);
  copyOut(heap, outAt, stride, result, 0, lags.length);
  return result;
}

/** For each row, out[k] = Σₜ weights[t][k]·a[k − lags[t]], with 0 before the start. */
export function bandProduct(a: Matrix, lags: readonly number[], weights: Matrix): Matrix {
  const margin = roundUp(Math.max(...lags), 16);
  const stride = strideFor(margin + a.columns);
  const [outAt, weightsAt] = [BLOCK * stride, 2 * BLOCK * stride];
  const lagsAt = weightsAt + lags.length * stride;
  const { loops, heap } = scratch(lagsAt + lags.length);
  new Int32Array(heap.buffer).set(
    lags.map((lag) => -4 * lag),
    lagsAt,
  );
  copyIn(heap, weightsAt, stride, weights, 0, lags.length);
  const result = zeros(a.rows, a.columns);
  for (let start = 0; start < a.rows; start += BLOCK) {
    const count = Math.min(BLOCK, a.rows - start);
    copyIn(heap, margin, stride, a, start, count);
    loops.band(
      4 * margin,
      4 * weightsAt,
      4 * lagsAt,
      4 * outAt,
      lags.length,
      roundUp(count, 4),
      4 * a.columns,
      4 * stride,
    );
    copyOut(heap, outAt, stride, result, start, count);
  }
  return result;
}
