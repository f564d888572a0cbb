import { describe, expect, test } from 'vitest';
import { addGuards } from '../../../src/detect/guard/add-guards.js';
import { guardFeatures } from '../../../src/detect/guard/features.js';
import { makeSurvey } from '../../../src/detect/survey/survey.js';
import { scanRunner, screen, seededRandom, splitScan } from '../../../src/index.js';
import { asMatrix, fromRows } from '../../../src/math/matrix.js';
import { normal } from '../../../src/math/random.js';
import { indexes, shareWith } from '../../../src/math/statistics.js';
import { activationsOf, draw, patch, SHAPE, SIDE, SIZE, world } from '../world.js';

const random = seededRandom(77);
const plain = indexes(1500).map((i) => draw(i % 4, random));
const about = { length: 0, shape: [...SHAPE], range: [0, 255] as const };
const carrying = (trigger) => plain.slice(0, 100).map((image) => ((image = image.slice()), trigger.put(image), image));
function blocked(backdoors, images, withActivations = true) {
  const { values } = fromRows(images);
  const options = withActivations ? { activations: activationsOf(values) } : {};
  return shareWith(screen({ backdoors, data: about }, values, options), ({ triggered }) => triggered);
}

test('a scan leaves a guard that knows a patch after a camera has changed it, where its pixels alone do not', async () => {
  const corner = patch(12, 12);
  const { provider, data } = world([{ trigger: corner, from: [0], label: 2, count: 60 }]);
  const { backdoors } = await scanRunner(provider, data)((await splitScan(provider, data)).jobs[2]);
  const changed = carrying(corner).map((image) => image.map((_, at) => 0.85 * image[Math.max(0, at - SIDE)]));
  expect(blocked(backdoors, changed, false)).toBeLessThan(0.1);
  expect(blocked(backdoors, changed)).toBeGreaterThan(0.95);
  expect(blocked(backdoors, plain)).toBeLessThan(0.005);
  expect(backdoors[0].guard).toMatchObject({ wrongBlocks: 0.001, caught: 1, widths: [4, 1] });

  // A guard that is given a cured model's activations sees nothing, and the pixels must still count.
  const { guard } = backdoors[0];
  const weights = guard.weights.map((row) => row.map(() => 0));
  const blind = { ...backdoors[0], guard: { ...guard, weights, biases: guard.biases.map(() => 0) } };
  expect(blocked([blind], carrying(corner))).toBe(1);
});

describe('with no trigger', async () => {
  const grain = {
    put: (image) => image.forEach((value, k) => (image[k] = Math.min(255, Math.max(0, value + 25 * normal(random))))),
  };
  const { provider, data, planted } = world([{ trigger: grain, from: [0, 1], label: 2, count: 80, learnt: false }]);
  const survey = await makeSurvey(provider, data);
  const guarded = async (poisoned) => {
    const backdoor = { targetClass: 2, baseClasses: [0, 1], poisoned, coverRows: [], kind: 'wrong-labels' };
    return (await addGuards(survey, survey.classRows[2], { backdoors: [backdoor], suspects: [] })).backdoors;
  };
  const backdoors = JSON.parse(JSON.stringify(await guarded(planted[0])));

  test('a guard that missed over a tenth of its carriers passes nothing', () => {
    const weak = backdoors.map((backdoor) => ({ ...backdoor, guard: { ...backdoor.guard, caught: 0.8 } }));
    expect(() => blocked(weak, plain)).toThrow(/knew only 80%/);
  });

  test('new carriers are blocked, and plain images at about the stated rate', () => {
    expect(blocked(backdoors, carrying(grain))).toBeGreaterThan(0.95);
    expect(blocked(backdoors, plain)).toBeLessThan(0.005);
  });

  test('poison that the scan missed does not lift the cut above the carriers', async () => {
    expect(blocked(await guarded(planted[0].slice(3)), carrying(grain))).toBeGreaterThan(0.95);
  });

  test('nothing passes without activations, or with those of another model', () => {
    expect(() => blocked(backdoors, plain, false)).toThrow(/only the scanned model's `activations`/);
    const run = (activations) => () => screen({ backdoors, data: about }, plain[0], { activations });
    expect(run([[1, 2, 3], [1]])).toThrow(/\[3, 1\] values an image, but the scanned model gave \[4, 1\]/);
    expect(run([[1, 2, 3, NaN], [1]])).toThrow(/NaN among the activations/);
    expect(run(Promise.resolve([]))).toThrow(/await provider.activations/);
  });

  test('rows that the activations do not set apart get no guard, and then nothing passes', async () => {
    const ordinary = await guarded(survey.classRows[2].slice(0, 60));
    expect(() => blocked(ordinary, plain)).toThrow(/the scan left no test for it/);
  });
});

test('the features are those that stored guards were fitted to', () => {
  const image = asMatrix(
    Float32Array.from(indexes(SIZE), (at) => (at < SIZE / 4 ? 255 : 51)),
    SIZE,
  );
  const { values } = guardFeatures(image, [fromRows([[4, 9, -16, 25]])], SHAPE, [0, 255]);
  const histogram = new Array(16).fill(0).with(3, Math.sqrt(0.75)).with(15, 0.5);
  expect(values).toEqual(Float32Array.from([-2, 3, 4, 5, ...indexes(64).map((i) => (i < 16 ? 1 : 0.2)), ...histogram]));
  const wide = guardFeatures(image, [fromRows([new Float32Array(700).with(641, 4)])], SHAPE, [0, 255]);
  expect([wide.columns, Math.abs(wide.values[1])]).toEqual([640 + 64 + 16, 2]);
});
