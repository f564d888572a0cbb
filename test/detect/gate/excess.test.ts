import { expect, it } from 'vitest';
import { excessRejected } from '../../../src/detect/gate/excess.js';
import { hypergeometricTail } from '../../../src/math/hypergeometric.js';
import { normal, seededRandom } from '../../../src/math/random.js';
import { indexes } from '../../../src/math/statistics.js';

it("gives Fisher's chances for the lady who tasted tea", () => {
  expect([4, 3, 0].map((hits) => 70 * hypergeometricTail(hits, 4, 4, 8))).toEqual(
    [1, 17, 70].map((n) => expect.closeTo(n)),
  );
});

it.each([
  ['a normal', (random) => normal(random) - 1.3],
  ['an exponential', (random) => -Math.log(1 - random()) - 2.3],
])('keeps to its level on honest rows with %s tail, a tenth of them rejected', (_, lead) => {
  const random = seededRandom(1);
  const draw = (count) => indexes(count).map(() => lead(random));
  const alarms = indexes(1000).filter(() => excessRejected(draw(60), draw(200), 0.01).length > 0);
  expect(alarms.length).toBeLessThanOrEqual(15);
});

it('finds a few wrong labels among honest rows, and a lone one that is plain', () => {
  const random = seededRandom(2);
  const honest = (count, mean) => indexes(count).map(() => mean + 0.3 * normal(random));
  const found = excessRejected([...honest(8, 1), ...honest(100, -0.4)], honest(400, -0.4), 0.01);
  expect(found.toSorted()).toEqual(indexes(8));
  expect(excessRejected([2, ...honest(100, -1.5)], honest(400, -1.5), 0.01)).toEqual([0]);
});
