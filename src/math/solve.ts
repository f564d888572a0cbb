// Cholesky's method for symmetric positive definite systems. It works in place: a scan solves thousands of these, and
// allocating them would cost more than solving.

/** The dot product of two stretches, in four sums, since one would wait on each addition in turn. */
export function dotAt(a: Float64Array, aAt: number, b: Float64Array, bAt: number, length: number): number {
  let first = 0;
  let second = 0;
  let third = 0;
  let fourth = 0;
  let k = 0;
  for (; k + 3 < length; k += 4) {
    first += a[aAt + k] * b[bAt + k];
    second += a[aAt + k + 1] * b[bAt + k + 1];
    third += a[aAt + k + 2] * b[bAt + k + 2];
    fourth += a[aAt + k + 3] * b[bAt + k + 3];
  }
  for (; k < length; k++) first += a[aAt + k] * b[bAt + k];
  return first + second + third + fourth;
}

/** Overwrites the lower triangle of A (rows end to end) with L, where A = L·Lᵀ. */
export function factorInPlace(a: Float64Array, size: number): void {
  for (let i = 0; i < size; i++)
    for (let j = 0; j <= i; j++) {
      const value = a[i * size + j] - dotAt(a, i * size, a, j * size, j);
      // Rounding can leave a pivot at or below 0. An infinite one drops that unknown.
      a[i * size + j] = i > j ? value / a[j * size + j] : value > 0 ? Math.sqrt(value) : Infinity;
    }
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
