import { type Matrix, sliceRows } from '../../math/matrix.js';
import { dotRows, mixRows } from '../../math/products.js';
import type { Shape } from '../graph.js';
import { insist, written } from '../shapes.js';
import type { Rule } from './rule.js';

/** Matrix `index` of a stack [count, rows, columns]. */
function matrixAt([count, rows, columns]: Shape, values: Float32Array, index: number): Matrix {
  return sliceRows({ rows: count * rows, columns, values }, index * rows, (index + 1) * rows);
}

/** a·bᵀ for each matrix of two stacks, [count, m, k] and [count, n, k], as in attention. */
export const product: Rule<'product'> = {
  shape(_, [a, b]) {
    insist(a[0] === b[0] && a[2] === b[2], `multiplies the shapes ${written(a)} and ${written(b)}, which do not fit`);
    return [a[0], a[1], b[1]];
  },
  forward(_, inputs, y) {
    for (let i = 0; i < y.shape[0]; i++) {
      const [a, b] = inputs.map(({ shape, values }) => matrixAt(shape, values, i));
      y.values.set(dotRows(a, b).values, i * a.rows * b.rows);
    }
  },
  backward(_, inputs, y, dy, dx, index) {
    const other = inputs[1 - index];
    for (let i = 0; i < y.shape[0]; i++) {
      const slopes = matrixAt(y.shape, dy, i);
      const { values } = mixRows(index ? slopes : transposed(slopes), matrixAt(other.shape, other.values, i));
      for (let k = 0, at = i * values.length; k < values.length; k++) dx[at + k] += values[k];
    }
  },
};

function transposed({ rows, columns, values }: Matrix): Matrix {
  const turned = new Float32Array(values.length);
  for (let row = 0; row < rows; row++)
    for (let column = 0; column < columns; column++) turned[column * rows + row] = values[row * columns + column];
  return { rows: columns, columns: rows, values: turned };
}
