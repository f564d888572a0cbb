import { expect, it } from 'vitest';
import { matchTestSet } from '../../src/cure/test-set.js';
import { arrayDataset } from '../../src/index.js';

const named = (classNames) =>
  arrayDataset({ values: classNames.map(() => 0), labels: classNames.map((_, i) => i), shape: [1], classNames });
const labelsOf = (names) => [...matchTestSet({ classCount: 3 }, named(['ant', 'bee', 'cat']), named(names)).labels];

it("numbers a test set's classes as the training set's", () => {
  expect(labelsOf(['ant', 'cat'])).toEqual([0, 2]);
  expect(labelsOf(['Cat', 'bee', 'ant'])).toEqual([2, 1, 0]);
  expect(labelsOf(['0', '2'])).toEqual([0, 2]);
});

it('refuses a class that the training set lacks', () => {
  expect(() => labelsOf(['ant', 'dog'])).toThrow(/has the class dog.*ant, bee, cat/);
});
