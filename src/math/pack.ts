import { type Matrix, type Packed, rowsOf, sliceRows } from './matrix.js';
import { loaded, roundUp, SHORT_ONE } from './simd.js';

/** Enough rows to repay a call of `map`. */
const PART = 256;

/** What `map` makes of each row, packed. It gets a part at a time, so the whole is never held as floats. */
export function packMapped(matrix: Matrix, map: (part: Matrix) => Matrix): Packed {
  const first = map(sliceRows(matrix, 0, PART));
  const length = roundUp(first.columns, 4);
  const shorts = new Int16Array(matrix.rows * length);
  for (let start = 0; start < matrix.rows; start += PART)
    rowsOf(start === 0 ? first : map(sliceRows(matrix, start, start + PART))).forEach((row, i) => {
      const { loops, heap, bytes } = loaded(row);
      loops.toShorts(0, bytes, SHORT_ONE);
      shorts.set(new Int16Array(heap.buffer, 0, length), (start + i) * length);
    });
  return { rows: matrix.rows, columns: first.columns, shorts };
}
