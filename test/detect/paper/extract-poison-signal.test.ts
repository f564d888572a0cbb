import { describe, expect, it } from 'vitest';
import { extractPoisonSignal } from '../../../src/index.js';
import { dot, rowsOf } from '../../../src/math/matrix.js';
import { noise } from '../../math/helpers.js';

const close = (values) => Array.from(values, (value) => expect.closeTo(value, 4));

describe('extractPoisonSignal', () => {
  const rows = [
    [5, 0],
    [5, 0],
    [5, 0],
    [5, 4],
  ];

  it('centres by default, and points to the few rows that differ', () => {
    const { direction, scores } = extractPoisonSignal(rows, { normalize: false });
    expect([...direction]).toEqual(close([0, 1]));
    expect([...scores]).toEqual(close([-1, -1, -1, 3]));
  });

  it.each([1, -1])('uncentred, points along the mean row (sign %i)', (sign) => {
    const { direction, scores } = extractPoisonSignal(
      [
        [3 * sign, 4 * sign],
        [6 * sign, 8 * sign],
      ],
      { center: false },
    );
    expect([...direction]).toEqual(close([0.6 * sign, 0.8 * sign]));
    expect([...scores]).toEqual(close([1, 1]));
  });

  it("ignores each row's scale, and changes no row", () => {
    const plain = rowsOf(noise(40, 8));
    const scaled = plain.map((row, i) => Array.from(row, (value) => value * 10 ** (5 * i - 100)));
    expect([...extractPoisonSignal(scaled).scores]).toEqual(close(extractPoisonSignal(plain).scores));
    expect(plain).toEqual(rowsOf(noise(40, 8)));
  });

  it.each([1e-30, 1e30])('takes unnormalised rows at a scale of %d', (scale) => {
    const { scores } = extractPoisonSignal(
      rows.map((row) => row.map((value) => scale * value)),
      { normalize: false },
    );
    expect(scores[3] / scale).toBeCloseTo(3, 4);
  });

  it('lists zero rows, which move nothing', () => {
    const { scores, skipped } = extractPoisonSignal([[0, 0], ...rows]);
    expect(skipped).toEqual([0]);
    expect([...scores]).toEqual(close([0, ...extractPoisonSignal(rows).scores]));
  });

  it.each([
    ['no rows', []],
    ['one row', [[1, 2]]],
    [
      'zero rows',
      [
        [0, 0],
        [0, 0],
      ],
    ],
    ['copies', new Array(9).fill([0.1, 0.7])],
    [
      'copies up to rounding',
      [
        [1, 2],
        [1, 2 + 2e-7],
        [1 + 1e-7, 2],
      ],
    ],
  ])('finds no direction in %s', (_, gradients) => {
    const { direction, scores } = extractPoisonSignal(gradients);
    expect([dot(direction, direction), dot(scores, scores), scores.length]).toEqual([0, 0, gradients.length]);
  });

  it('names a bad row', () => {
    expect(() => extractPoisonSignal([[1, 2], [1]])).toThrow(/row 1 has 1 values and row 0 has 2/);
    expect(() =>
      extractPoisonSignal([
        [1, 2],
        [1, NaN],
      ]),
    ).toThrow(/NaN in row 1/);
    expect(() => extractPoisonSignal([1, 2])).toThrow(/one array a gradient.*row 0 is 1/);
  });
});

describe('eigenvalues and components', () => {
  const axes = [
    [3, 0, 0],
    [3, 0, 0],
    [0, 2, 0],
    [0, 2, 0],
  ];

  it('are those of the second moment, in the units of the rows, and zero where the rows do not vary', () => {
    const { eigenvalues, components } = extractPoisonSignal(axes, { center: false, normalize: false, components: 3 });
    expect(eigenvalues).toEqual(close([4.5, 2, 0]));
    expect([...components[1].direction]).toEqual(close([0, 1, 0]));
    expect([...components[1].scores]).toEqual(close([0, 0, 2, 2]));
    expect([...components[2].direction]).toEqual([0, 0, 0]);
  });

  it('are two by default, and no more than a row has values', () => {
    expect(extractPoisonSignal(axes).eigenvalues).toEqual(close([0.5, 0]));
    expect(() => extractPoisonSignal(axes, { components: 4 })).toThrow('length of 3, got 4');
  });
});
