import { expect, it } from 'vitest';
import { drawReference, isHeld, referenceSize } from '../../src/detect/survey/reference.js';
import { otherRows, subjectOf } from '../../src/detect/survey/subject.js';
import { makeSurvey } from '../../src/detect/survey/survey.js';
import { cleanImagesFor } from '../../src/detect/verify/experiments.js';
import { plainImages } from '../../src/detect/verify/recover/pattern/likeliest-plain.js';
import { rowsOf } from '../../src/math/matrix.js';
import { seededRandom } from '../../src/math/random.js';
import { indexes } from '../../src/math/statistics.js';

const [SHAPE, SIZE] = [[224, 224, 3], 224 * 224 * 3];

/** Photos whose first value is their class. */
function photos(labels: number[]) {
  async function read(rows) {
    const values = new Float32Array(rows.length * SIZE);
    Array.from(rows, (row: number, i) => (values[i * SIZE] = labels[row]));
    return values;
  }
  return { length: labels.length, shape: SHAPE, range: [0, 255], labels: Int32Array.from(labels), read };
}
const classesIn = (images) => rowsOf(images).map(([label]) => label);

it('holds 24 of 1,000 classes of photos, and all of as many classes of small images', () => {
  expect(referenceSize({ shape: SHAPE }, 1000)).toEqual({ count: 16, heldClasses: 24 });
  expect(referenceSize({ shape: [32, 32, 3] }, 1000)).toEqual({ count: 16, heldClasses: 1000 });
});

it('holds the fuller classes first', async () => {
  const classRows = indexes(120).map((label) => (label >= 110 ? [label, label + 10] : [label]));
  const reference = await drawReference(photos(indexes(130)), classRows, {});
  expect(reference.filter(isHeld)).toHaveLength(24);
  expect(reference.slice(110).every(isHeld)).toBe(true);
});

it('still tries a trigger on a class that is not held, and compares with its images', async () => {
  const [classCount, data] = [101, photos(indexes(101))];
  const logits = (inputs) =>
    Float32Array.from({ length: (inputs.length / SIZE) * classCount }, (_, at) =>
      Number(at % classCount === inputs[Math.floor(at / classCount) * SIZE]),
    );
  const survey = await makeSurvey({ classCount, logits }, data);
  const [target, base] = indexes(classCount).filter((label) => !isHeld(survey.reference[label]));
  const subject = await subjectOf(survey, target, [target], seededRandom());
  const clean = await cleanImagesFor(subject);
  expect(clean).toHaveLength(100);
  expect(classesIn(await clean.find(({ label }) => label === base).read())).toEqual([base]);
  expect(classesIn(await plainImages(subject, { rest: subject.images }, [base]))).toEqual([base]);
  expect(new Set(classesIn(otherRows(subject, 1800))).size).toBe(24);
});
