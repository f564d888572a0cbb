import { expect, it } from 'vitest';
import { columnOf, dot, fromRows, rowsOf } from '../../src/math/matrix.js';
import { normal, seededRandom } from '../../src/math/random.js';
import { ridgeClassifier } from '../../src/math/ridge-classifier.js';
import { argMax, indexes, shareWith } from '../../src/math/statistics.js';
import { whitening } from '../../src/math/whitening.js';

const random = seededRandom(1);
const noise = (size) => indexes(size).map(() => normal(random));

it('gives correlated columns unit variance and no correlation', () => {
  const rows = fromRows(indexes(500).map(() => noise(7).map((value, k, all) => 5 + value + 2 * (all[k - 1] ?? 0))));
  const white = whitening(rows, 0, 0).whiten(rows);
  for (const i of indexes(7))
    for (const j of indexes(7))
      expect(dot(columnOf(white, i), columnOf(white, j)) / 500).toBeCloseTo(Number(i === j), 2);
});

it('gives the discriminant of a known covariance', () => {
  // The covariance is [[2.5, 1.5], [1.5, 2.5]], whose inverse is [[0.625, −0.375], [−0.375, 0.625]].
  const rows = fromRows([
    [2, 2],
    [-2, -2],
    [1, -1],
    [-1, 1],
  ]);
  expect([...whitening(rows, 0, 0).discriminant(Float32Array.of(1, 0))]).toEqual(
    [0.625, -0.375].map((value) => expect.closeTo(value, 5)),
  );
});

it('lets a ridge classifier learn classes of unlike size, and not memorise noise', () => {
  const labels = indexes(120).map((i) => Number(i % 4 === 0));
  const accuracy = (gap) => {
    const rows = fromRows(labels.map((label) => noise(200).map((value, k) => value + (k < 50 ? gap * label : 0))));
    const { leftOut } = ridgeClassifier(whitening(rows, 0.05, 1).whiten(rows), labels, 2);
    return shareWith(rowsOf(leftOut), (scores, i) => argMax(scores) === labels[i]);
  };
  expect(accuracy(1.5)).toBeGreaterThan(0.95);
  expect(accuracy(0)).toBeLessThan(0.65);
});
