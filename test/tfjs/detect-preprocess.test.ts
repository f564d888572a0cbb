import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { expect, it } from 'vitest';
import { arrayDataset, seededRandom } from '../../src/index.js';
import { chooseReading, detectPreprocess } from '../../src/tfjs/index.js';
import { stack } from './support.js';

const random = seededRandom(1);
const labels = Array.from({ length: 300 }, (_, row) => row % 3);
// Dark, middling and bright pixels, which a model can tell apart only at the range that it expects.
const pixels = labels.flatMap((label) => Array(3).fill(20 + 80 * label + 50 * random()));
const dataset = (more = {}) => arrayDataset({ values: pixels, labels, shape: [1, 1, 3], range: [0, 255], ...more });

/** A model that turns its input back to 0 to 1, and then finds the nearest class centre. */
function expecting(scale, offset) {
  const model = stack(
    [1, 1, 3],
    tfl.layers.rescaling({ scale, offset }),
    tfl.layers.flatten(),
    tfl.layers.dense({ units: 3 }),
  );
  const centres = [45, 125, 205].map((centre) => centre / 255);
  model.setWeights([tf.tensor(Array(3).fill(centres.map((c) => 20 * c))), tf.tensor(centres.map((c) => -30 * c * c))]);
  return model;
}

it.each([
  ['unit', 1, 0],
  ['signed', 0.5, 0.5],
  ['raw', 1 / 255, 0],
  ['imagenet', [0.229, 0.224, 0.225], [0.485, 0.456, 0.406]],
])('finds %s, also for data from 0 to 1 and for labels in another order', async (preprocess, scale, offset) => {
  const model = expecting(scale, offset);
  const found = await detectPreprocess(model, dataset());
  expect(found).toMatchObject({ preprocess, accuracy: 1 });
  expect(found.tried).toHaveLength(5);
  const floats = dataset({ values: pixels.map((value) => value / 255), range: [0, 1] });
  expect((await detectPreprocess(model, floats)).preprocess).toBe(preprocess);
  const turned = dataset({ labels: labels.map((label) => (label + 1) % 3) });
  expect(await detectPreprocess(model, turned)).toMatchObject({ preprocess, accuracy: 0 });
});

it('is not won over by the certainty of inputs that are 255 times too large', async () => {
  const model = stack([1, 1, 2], tfl.layers.flatten(), tfl.layers.dense({ units: 2, useBias: false }));
  model.setWeights([tf.tensor([3, -3, -3, 3], [2, 2])]);
  const data = arrayDataset({ values: [200, 0, 0, 200], labels: [0, 1], shape: [1, 1, 2], range: [0, 255] });
  expect((await detectPreprocess(model, data)).tried).toEqual(
    ['unit', 'signed', 'raw'].map((preprocess) => ({ preprocess, accuracy: 1 })),
  );
});

it('nor by the rows that they win by drowning a bias, at the price of enormous mistakes', async () => {
  const model = stack([1, 1, 2], tfl.layers.flatten(), tfl.layers.dense({ units: 2 }));
  model.setWeights([tf.tensor([6, 0, 0, 6], [2, 2]), tf.tensor([0, 1])]);
  // Of each ten rows, the bias costs one faint one, and one has the wrong label.
  const rows = Array.from(
    { length: 300 },
    (_, row) =>
      [
        [20, 0, 0],
        [0, 200, 0],
      ][row % 10] ?? (row % 2 ? [0, 200, 1] : [200, 0, 0]),
  );
  const data = arrayDataset({
    values: rows.map((row) => row.slice(0, 2)),
    labels: rows.map((row) => row[2]),
    shape: [1, 1, 2],
    range: [0, 255],
  });
  const { preprocess, tried } = await detectPreprocess(model, data);
  expect([preprocess, tried.find((one) => one.preprocess === 'raw').accuracy]).toEqual(['unit', 0.9]);
  expect((await chooseReading(model, data)).preprocess).toBe('unit');
});

it('lets BatchNorm choose among candidates that all answer right', async () => {
  const { layers } = tfl;
  const model = stack(
    [1, 1, 2],
    layers.batchNormalization(),
    layers.flatten(),
    layers.dense({ units: 2, useBias: false }),
  );
  const data = arrayDataset({ values: [255, 0, 0, 255], labels: [0, 1], shape: [1, 1, 2], range: [0, 255] });
  for (const [preprocess, mean, variance] of [
    ['unit', 0.5, 0.25],
    ['signed', 0, 1],
    ['raw', 127.5, 127.5 ** 2],
  ]) {
    const [gamma, beta, means, variances] = [1, 0, mean, variance].map((value) => tf.fill([2], value));
    model.layers[1].setWeights([gamma, beta, means, variances]);
    model.layers[3].setWeights([tf.tensor([1, -1, -1, 1], [2, 2])]);
    expect(await detectPreprocess(model, data)).toMatchObject({ preprocess, accuracy: 1 });
  }
});

it('refuses data with no range, or of another shape', async () => {
  await expect(detectPreprocess(expecting(1, 0), dataset({ range: undefined }))).rejects.toThrow(
    /needs data with a range/,
  );
  const other = arrayDataset({ values: [1, 2], labels: [0], shape: [2, 1, 1], range: [0, 255] });
  await expect(detectPreprocess(expecting(1, 0), other)).rejects.toThrow(/\[2, 1, 1\].*\[1, 1, 3\]/);
});
