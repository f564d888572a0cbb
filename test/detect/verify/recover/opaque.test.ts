import { expect, it } from 'vitest';
import { subjectOf } from '../../../../src/detect/survey/subject.js';
import { makeSurvey } from '../../../../src/detect/survey/survey.js';
import { recoverOpaque } from '../../../../src/detect/verify/recover/pattern/opaque.js';
import { arrayDataset } from '../../../../src/index.js';
import { seededRandom } from '../../../../src/math/random.js';
import { indexes } from '../../../../src/math/statistics.js';

it('a coloured pixel has an outline, though one of its channels is like its surroundings', async () => {
  const [random, carriers] = [seededRandom(1), indexes(30)];
  const values = indexes(200).map((row) => {
    const shade = 60 + 70 * random();
    const image = Float32Array.from(indexes(8 * 8 * 3), () => Math.round(shade + 4 * random()));
    if (row < carriers.length) image.set([190, 0, 95], 3 * 27);
    return image;
  });
  const data = arrayDataset({
    values,
    labels: indexes(200).map((row) => +(row >= 100)),
    shape: [8, 8, 3],
    range: [0, 255],
  });
  const survey = await makeSurvey({ classCount: 2, logits: (inputs) => new Float32Array(inputs.length / 96) }, data);
  const { membership, fit } = recoverOpaque(await subjectOf(survey, 0, indexes(100), random), carriers);
  expect(membership.members).toEqual(carriers);
  // Red and green step by 190 together, and blue by 9 or more in three of four images; JPEG is allowed 16.
  expect(fit.exactness).toBeCloseTo((190 + 9) / 3 / 16, 0);
});
