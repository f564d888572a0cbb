import { expect, it } from 'vitest';
import { candidateOf, subjectOf } from '../../../src/detect/survey/subject.js';
import { makeSurvey } from '../../../src/detect/survey/survey.js';
import { cleanImagesFor, tryInsertion } from '../../../src/detect/verify/experiments.js';
import { arrayDataset } from '../../../src/index.js';
import { seededRandom } from '../../../src/math/random.js';
import { indexes } from '../../../src/math/statistics.js';
import { draw, modelWith, SHAPE, SIDE, TARGET } from '../scene.js';

it('tries a see-through mark in its last use too, which its control reaches sooner', async () => {
  const random = seededRandom(1);
  const labels = indexes(180).map((row) => row % 3);
  const values = labels.map((label) => draw(label, random));
  const data = arrayDataset({ values, labels, shape: SHAPE, range: [0, 255] });
  const isMarked = (at) => at === 2 * SIDE + 2;
  const keep = indexes(SIDE * SIDE).map((at) => (isMarked(at) ? 0.8 : 1));
  const offset = keep.map((kept) => (1 - kept) * 1000);
  const trigger = { formatVersion: 1, kind: 'pattern', shape: SHAPE, keep, offset };
  const twice = (image) => ({ value: image.filter((value) => value > 900).length > 1 ? 100 : 0 });
  const survey = await makeSurvey(modelWith(twice), data);
  const subject = await subjectOf(survey, TARGET, survey.classRows[TARGET], random);
  const insertion = await tryInsertion(subject, candidateOf(subject, [0]), await cleanImagesFor(subject), [trigger]);
  expect(insertion.use).toBe('in two places at once');
  expect(insertion.share - insertion.control.share).toBeGreaterThan(0.9);
});
