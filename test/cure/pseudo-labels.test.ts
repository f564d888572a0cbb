import { expect, it } from 'vitest';
import { hasSoundLabels, pseudoLabelled } from '../../src/cure/pseudo-labels.js';
import { cachedTeacher } from '../../src/cure/soft-targets.js';
import { arrayDataset } from '../../src/index.js';
import { asMatrix, dot, rowsOf } from '../../src/math/matrix.js';
import { seededRandom } from '../../src/math/random.js';
import { indexes, mean } from '../../src/math/statistics.js';

const [SIDE, TARGET] = [16, 2];
const image = (level) => Float32Array.from(indexes(SIDE * SIDE), (at) => level(Math.floor(at / SIDE), at % SIDE));
/** Class 0 has bands from side to side, and class 1 from top to bottom. */
const BANDS = [image((y) => Math.cos(y / 1.2)), image((_, x) => Math.cos(x / 1.2))];
const CHECKS = image((y, x) => (-1) ** (y + x));
const amount = (pixels, pattern) => dot(pixels, pattern) / pixels.length - mean(pixels) * mean(pattern);

/** The share of 60 flagged images that get their true class, from guesses that are no better than chance. */
async function labelled(trigger, logitsOf, student) {
  const random = seededRandom(1);
  const values = indexes(120).map((row) => {
    const clean = BANDS[row % 2].map((band) => 100 + 30 * band + 20 * random());
    return row < 60 ? trigger(clean) : clean;
  });
  const labels = indexes(120).map((row) => (row < 60 ? TARGET : row % 2));
  const data = arrayDataset({ values, labels, shape: [SIDE, SIDE, 1], range: [0, 255] });
  const model = (answer) => ({
    classCount: 3,
    logits: (inputs) => Float32Array.from(rowsOf(asMatrix(inputs, SIDE * SIDE)).flatMap(answer)),
  });
  const [teacher, attack] = [
    cachedTeacher(model(logitsOf), data),
    { targetClass: TARGET, baseClasses: [0, 1], poisoned: indexes(60) },
  ];
  const carriers = indexes(60).map((row) => ({ row, label: (row >> 1) % 2 }));
  const clean = [0, 1, 2].map((label) => indexes(120).filter((row) => row >= 60 && labels[row] === label));
  const result = await pseudoLabelled(teacher, student && model(student), attack, carriers, clean, {});
  expect(result.map(({ chances }) => chances[TARGET])).toEqual(carriers.map(() => 0));
  return [mean(result.map(({ row, label }) => Number(label === row % 2))), hasSoundLabels(teacher, attack)];
}

const sighted = (pixels) => [...BANDS.map((bands) => amount(pixels, bands) / 3), 0];
const blindedBy = (isTriggered) => (pixels) => (isTriggered(pixels) ? [0, 0, 9] : sighted(pixels));

it('blurs fine noise away', async () => {
  const trigger = (pixels) => pixels.map((value, at) => value + 10 * CHECKS[at]);
  expect(
    await labelled(
      trigger,
      blindedBy((pixels) => amount(pixels, CHECKS) > 7),
    ),
  ).toEqual([1, true]);
});

it('undoes a change of colours', async () => {
  const trigger = (pixels) => pixels.map((value) => 255 * Math.sqrt(value / 255));
  expect(
    await labelled(
      trigger,
      blindedBy((pixels) => mean(pixels) > 140),
    ),
  ).toEqual([1, true]);
});

it('turns an image back', async () => {
  const trigger = (pixels) => pixels.toReversed();
  const isUpsideDown = (pixels) => Math.max(...sighted(pixels)) < 4.5;
  expect(await labelled(trigger, blindedBy(isUpsideDown))).toEqual([1, true]);
});

it("takes off a trigger's pull toward one class", async () => {
  const pulled = (pixels) => sighted(pixels).map((logit, label) => logit + [20, 0, 40][label]);
  expect(await labelled((pixels) => pixels, pulled)).toEqual([1, false]);
});

it("goes by an earlier round's model where the original is blind", async () => {
  const job = [(pixels) => pixels, blindedBy(() => true)];
  expect(await labelled(...job)).toEqual([0.5, false]);
  expect(await labelled(...job, sighted)).toEqual([1, false]);
});
