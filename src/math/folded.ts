import { type Matrix, rowsOf, zeros } from './matrix.js';
import { scramble } from './random.js';

/** At most `width` values a row: wider rows are added up with random signs, which keeps distances (Weinberger et al., 2009). */
export function folded(rows: Matrix, width: number): Matrix {
  if (rows.columns <= width) return rows;
  const result = zeros(rows.rows, width);
  rowsOf(rows).forEach((row, i) =>
    row.forEach((value, k) => (result.values[i * width + (k % width)] += scramble(k) & 1 ? value : -value)),
  );
  return result;
}
