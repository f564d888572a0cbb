// Cholesky's method for symmetric positive definite systems. It works in place: a scan solves thousands of these, and
// allocating them would cost more than solving.
import { asMatrix, type Matrix } from './matrix.js';
import { scratch } from './simd.js';

/** Overwrites the lower triangle of A (rows end to end) with L, where A = L·Lᵀ. */
export function factorInPlace(a: Float64Array, size: number): void {
  const { loops, heap } = scratch(2 * size * size);
  const doubles = new Float64Array(heap.buffer, 0, size * size);
  doubles.set(a.subarray(0, size * size));
  loops.factor(0, size);
  a.set(doubles);
}

/** L⁻¹, where L·Lᵀ is the matrix whose lower triangle is given. It is worked out in double precision. */
export function inverseFactor({ rows: size, values }: Matrix): Matrix {
  const [columnAt, outAt] = [2 * size * size, 2 * size * (size + 1)];
  const { loops, heap } = scratch(outAt + size * size);
  new Float64Array(heap.buffer).set(values);
  loops.factor(0, size);
  loops.invert(0, 4 * columnAt, 4 * outAt, size);
  return asMatrix(heap.slice(outAt, outAt + size * size), size);
}

/** Turns b into the x of A·x = b, given the factor of A. */
export function substituteInPlace(factor: Float64Array, size: number, x: Float64Array): void {
  for (let i = 0; i < size; i++) {
    for (let k = 0; k < i; k++) x[i] -= factor[i * size + k] * x[k];
    x[i] /= factor[i * size + i];
  }
  for (let i = size - 1; i >= 0; i--) {
    x[i] /= factor[i * size + i];
    for (let k = 0; k < i; k++) x[k] -= factor[i * size + k] * x[i];
  }
}

/** Solves A·x = b for each b. It overwrites A, of which only the lower triangle is read, and turns each b into its x. */
export function solveInPlace(a: Float64Array, size: number, rightSides: readonly Float64Array[]): void {
  factorInPlace(a, size);
  for (const x of rightSides) substituteInPlace(a, size, x);
}
