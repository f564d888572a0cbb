import fc from 'fast-check';
import { expect, it } from 'vitest';
import { normalise, pickRows, rowsOf, squaredLengthsOf, stackRows, sumOfRows, zeros } from '../../src/math/matrix.js';
import { packMapped } from '../../src/math/pack.js';
import { dotRows, mixRows } from '../../src/math/products.js';
import { indexes } from '../../src/math/statistics.js';
import { noise } from './helpers.js';

function units(matrix) {
  const copy = stackRows([matrix]);
  rowsOf(copy).forEach(normalise);
  return copy;
}

const worstError = (found, wanted) => Math.max(...wanted.map((value, i) => Math.abs(value - found[i])));

it('packed rows keep each value to 2⁻¹⁶, and give the products and sums of those values, at any size', () => {
  const sizes = [600, 40, 9].map((max) => fc.integer({ min: 1, max }));
  const check = (rows, columns, others) => {
    const matrix = noise(rows, columns);
    const packed = packMapped(matrix, units);
    const plain = pickRows(packed, indexes(rows));
    expect(worstError(plain.values, units(matrix).values)).toBeLessThan(1.01 * 2 ** -16);
    // A row's product with itself is the largest sum there can be.
    const filters = stackRows([noise(others, columns), pickRows(plain, [0]), zeros(1, columns)]);
    expect(worstError(dotRows(packed, filters).values, dotRows(plain, filters).values)).toBeLessThan(5e-4);
    expect(mixRows(noise(rows, others), packed)).toEqual(mixRows(noise(rows, others), plain));
    expect(sumOfRows(packed, [0, rows - 1])).toEqual(sumOfRows(plain, [0, rows - 1]));
    expect(squaredLengthsOf(packed)[0]).toBeCloseTo(Math.hypot(...plain.values.subarray(0, columns)) ** 2, 4);
  };
  fc.assert(fc.property(...sizes, check), { seed: 3, numRuns: 20 });
});
