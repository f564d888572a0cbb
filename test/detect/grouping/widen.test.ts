import { expect, it } from 'vitest';
import { widen } from '../../../src/detect/grouping/widen.js';
import { fromRows } from '../../../src/math/matrix.js';
import { normal, seededRandom } from '../../../src/math/random.js';
import { indexes } from '../../../src/math/statistics.js';

it('widens the poison of one base class to that of all, and to no plain row', () => {
  const random = seededRandom(1);
  // Value 0 is the trigger's, and values 1 to 4 are each one class's. Class 4 is the target.
  const row = (shows, marked = false) =>
    indexes(30).map((k) => normal(random) + 8 * Number(k === shows) + 10 * Number(marked && k === 0));
  const poison = indexes(240).map((i) => row(1 + Math.floor(i / 80), true));
  const own = fromRows([...poison, ...indexes(400).map(() => row(4))]);
  const strangers = fromRows(indexes(900).map((i) => row(1 + (i % 3))));
  expect(widen(own, strangers, indexes(60), random).members).toEqual(indexes(240));
});
