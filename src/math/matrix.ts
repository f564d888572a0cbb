import { copyIn, copyOut, loaded, roundUp, scratch } from './simd.js';

/** Rows of equal length, end to end. A batch of images is one too, an image a row. */
export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly values: Float32Array;
}

/** Rows of length at most 1 in half the memory, each value to within 2⁻¹⁶. Each is padded with zeros to a multiple of 4. */
export interface Packed extends Omit<Matrix, 'values'> {
  readonly shorts: Int16Array;
}

/** Rows that are only read, for products and sums. */
export type Vectors = Matrix | Packed;

export function zeros(rows: number, columns: number): Matrix {
  return { rows, columns, values: new Float32Array(rows * columns) };
}

/** Views values as rows of a given length. */
export function asMatrix(values: Float32Array, columns: number): Matrix {
  return { rows: values.length / columns, columns, values };
}

/** Copies rows of one length into a matrix. */
export function fromRows(rows: readonly ArrayLike<number>[], columns = rows[0]?.length ?? 0): Matrix {
  const matrix = zeros(rows.length, columns);
  rows.forEach((row, i) => matrix.values.set(row, i * columns));
  return matrix;
}

/** A view of one row. */
export function rowOf({ columns, values }: Matrix, row: number): Float32Array {
  return values.subarray(row * columns, (row + 1) * columns);
}

/** A view of each row. */
export function rowsOf(matrix: Matrix): Float32Array[] {
  const rows = new Array<Float32Array>(matrix.rows);
  for (let row = 0; row < matrix.rows; row++) rows[row] = rowOf(matrix, row);
  return rows;
}

/** A view of the rows from `start` up to `end`, or as many as there are. */
export function sliceRows({ rows, columns, values }: Matrix, start: number, end = rows): Matrix {
  const view = values.subarray(start * columns, end * columns);
  return { rows: Math.max(0, Math.min(end, rows) - start), columns, values: view };
}

/** A copy of some rows. */
export function pickRows(matrix: Vectors, rows: readonly number[]): Matrix {
  const picked = zeros(rows.length, matrix.columns);
  if ('shorts' in matrix) {
    const { heap } = scratch(roundUp(matrix.columns, 4));
    rows.forEach((row, i) => {
      copyIn(heap, 0, 0, matrix, row, 1);
      copyOut(heap, 0, 0, picked, i, 1);
    });
  } else rows.forEach((row, i) => picked.values.set(rowOf(matrix, row), i * matrix.columns));
  return picked;
}

/** A copy of the rows of several matrices, one after the other. */
export function stackRows(matrices: readonly Matrix[]): Matrix {
  const stack = zeros(
    matrices.reduce((total, { rows }) => total + rows, 0),
    matrices[0]?.columns ?? 0,
  );
  let at = 0;
  for (const { values } of matrices) {
    stack.values.set(values, at);
    at += values.length;
  }
  return stack;
}

/** A copy of several matrices of as many rows, side by side. */
export function joinColumns(matrices: readonly Matrix[]): Matrix {
  const joined = zeros(
    matrices[0].rows,
    matrices.reduce((total, { columns }) => total + columns, 0),
  );
  for (let i = 0, at = 0; i < joined.rows; i++)
    for (const matrix of matrices) {
      joined.values.set(rowOf(matrix, i), at);
      at += matrix.columns;
    }
  return joined;
}

/** A copy with `centre` taken from each row. */
export function centredRows(matrix: Matrix, centre = columnMoments(matrix).mean): Matrix {
  const copy = stackRows([matrix]);
  for (const row of rowsOf(copy)) addScaled(row, centre, -1);
  return copy;
}

/** The mean row of `a` less that of `b`. */
export function meanShift(a: Matrix, b: Matrix): Float32Array {
  const shift = columnMoments(a).mean;
  addScaled(shift, columnMoments(b).mean, -1);
  return shift;
}

export function columnOf({ rows, columns, values }: Matrix, column: number): Float32Array {
  const picked = new Float32Array(rows);
  for (let i = 0; i < rows; i++) picked[i] = values[i * columns + column];
  return picked;
}

export function transposed(matrix: Matrix): Matrix {
  const { rows, columns, values } = matrix;
  const result = new Float32Array(values.length);
  // Sixteen rows at a time fill whole cache lines.
  for (let start = 0; start < rows; start += 16)
    for (let j = 0, end = Math.min(rows, start + 16); j < columns; j++)
      for (let i = start; i < end; i++) result[j * rows + i] = values[i * columns + j];
  return { rows: columns, columns: rows, values: result };
}

export function dot(a: Float32Array, b: Float32Array): number {
  const { loops, bytes } = loaded(a, a === b ? undefined : b);
  return loops.dot(0, a === b ? 0 : bytes, bytes);
}

/** Adds `factor` times `source` to `target`, in place. */
export function addScaled(target: Float32Array, source: Float32Array, factor: number): void {
  const { loops, heap, bytes } = loaded(target, source);
  loops.addScaled(0, bytes, bytes, factor);
  target.set(heap.subarray(0, target.length));
}

/** Scales a vector to length 1 in place, and returns the length that it had. A zero vector stays zero. */
export function normalise(vector: Float32Array): number {
  const { loops, heap, bytes } = loaded(vector);
  const length = loops.normalise(0, bytes);
  vector.set(heap.subarray(0, vector.length));
  return length;
}

/** The sum of some rows. */
export function sumOfRows(matrix: Vectors, rows: readonly number[]): Float32Array {
  const length = roundUp(matrix.columns, 4);
  const { loops, heap } = scratch(2 * length);
  for (const row of rows) {
    copyIn(heap, length, 0, matrix, row, 1);
    loops.addScaled(0, 4 * length, 4 * length, 1);
  }
  return heap.slice(0, matrix.columns);
}

export function squaredLengthsOf(matrix: Vectors): Float32Array {
  const length = roundUp(matrix.columns, 4);
  const { loops, heap } = scratch(length);
  return new Float32Array(matrix.rows).map((_, row) => {
    copyIn(heap, 0, 0, matrix, row, 1);
    return loops.dot(0, 0, 4 * length);
  });
}

/** Each column's mean and standard deviation; zeros for a matrix with no rows. */
export function columnMoments(matrix: Matrix): { mean: Float32Array; deviation: Float32Array } {
  const { rows, columns, values } = matrix;
  const length = roundUp(columns, 4);
  const { loops, heap } = scratch(6 * length);
  // Measured from the first row, a constant column has a deviation of exactly 0.
  heap.set(rowOf(matrix, 0), length);
  for (let row = 0; row < rows; row++) {
    heap.set(rowOf(matrix, row));
    loops.addMoments(0, 4 * length, 8 * length, 4 * length);
  }
  const moments = new Float64Array(heap.buffer, 8 * length, 2 * length);
  const mean = new Float32Array(columns);
  const deviation = new Float32Array(columns);
  for (let j = 0; j < columns && rows > 0; j++) {
    const shift = moments[j] / rows;
    mean[j] = values[j] + shift;
    deviation[j] = Math.sqrt(Math.max(0, moments[length + j] / rows - shift * shift));
  }
  return { mean, deviation };
}
