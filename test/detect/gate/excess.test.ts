import { expect, it } from 'vitest';
import { doubtsOf, excessRejected, likeliestWrong } from '../../../src/detect/gate/excess.js';
import { hypergeometricTail } from '../../../src/math/hypergeometric.js';
import { normal, seededRandom } from '../../../src/math/random.js';
import { indexes } from '../../../src/math/statistics.js';

it("gives Fisher's chances for the lady who tasted tea", () => {
  expect([4, 3, 0].map((hits) => 70 * hypergeometricTail(hits, 4, 4, 8))).toEqual(
    [1, 17, 70].map((n) => expect.closeTo(n)),
  );
});

/** Scores for class 0, its look-alike 1, for which a quarter of honest rows are rejected, and class 2, which is unlike it. */
const honest = (count, noise) => indexes(count).map(() => Float32Array.of(0, noise() - 0.7, noise() / 2 - 3));

it.each([
  ['a normal', normal],
  ['an exponential', (random) => -Math.log(1 - random()) - 0.7],
])('keeps to its level on honest rows with %s tail', (_, tail) => {
  const random = seededRandom(1);
  const draw = (count) => honest(count, () => tail(random));
  const alarms = indexes(400).filter(() => excessRejected(...doubtsOf(draw(60), draw(100), 0), 0.01).length > 0);
  expect(alarms.length).toBeLessThanOrEqual(6);
});

it.each([
  ['a few wrong labels, whose leads are those of honest mistakes', 6, 0.5],
  ['a lone one that is plain', 1, 2],
])('finds %s, and lists few honest rows', (_, count, lead) => {
  const random = seededRandom(2);
  const draw = (count) => honest(count, () => normal(random));
  const doubts = doubtsOf([...indexes(count).map(() => Float32Array.of(0, -1, lead)), ...draw(100)], draw(400), 0);
  expect(excessRejected(...doubts, 0.01)).toEqual(expect.arrayContaining([0]));
  const listed = likeliestWrong(...doubts, 0.01);
  expect(listed).toEqual(expect.arrayContaining(indexes(count)));
  expect(listed.length).toBeLessThanOrEqual(count + 3);
});
