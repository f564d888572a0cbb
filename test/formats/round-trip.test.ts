import * as tf from '@tensorflow/tfjs-core';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { arrayDataset } from '../../src/data/array-dataset.js';
import { loadModel, loadProvider, saveModel } from '../../src/node/index.js';
import { modelFromFiles, tfjsProvider, trainStockModel } from '../../src/tfjs/index.js';
import { scratch } from '../cli/support.js';
import { cosine, expectClose } from '../tfjs/support.js';
import { ANSWERS, bytesOf, fixture, INPUTS } from './support.js';

const newFolder = scratch();
const FIRST = Float32Array.of(1, 0, 0, 1, 0, 0);
const step = { inputs: INPUTS, targets: Float32Array.of(0, 0, 1, 0, 1, 0), learningRate: 1e-3 };
const weightsOf = ({ file }) => Float32Array.from(file.weights.flatMap((values) => [...values]));
const loss = (z) =>
  [2, 4].reduce(
    (sum, own, i) => sum + Math.log(z.slice(3 * i, 3 * i + 3).reduce((all, v) => all + Math.exp(v), 0)) - z[own],
    0,
  );

describe.each(Object.keys(ANSWERS))('%s', (name) => {
  it.each([true, false])("gives its framework's logits and gradients, fast path %s", async (fastPath) => {
    const tensors = tf.memory().numTensors;
    const provider = await loadProvider(fixture(name), { fastPath });
    expect(provider).toMatchObject({ inputShape: [8, 8, 3], classCount: 3 });
    expectClose(await provider.logits(INPUTS), ANSWERS[name].logits);
    expectClose(await provider.logitGradients(INPUTS, FIRST), ANSWERS[name].gradients, 1e-3);
    provider.dispose();
    expect(tf.memory().numTensors).toBe(tensors);
  });

  it('is tuned alike on both paths, and saved under its own name with the tuned weights', async () => {
    const { model, files } = await loadModel(fixture(name));
    const [before, provider] = [weightsOf(model), tfjsProvider(model)];
    const [fast, general] = [
      await provider.fineTune([step]),
      await tfjsProvider(model, { fastPath: false }).fineTune([step]),
    ];
    const [moves, others] = [fast, general].map((tuned) => weightsOf(tuned.model).map((value, i) => value - before[i]));
    expect(cosine(moves, others)).toBeGreaterThan(0.97);
    // Adam's first step moves each trained weight by the learning rate.
    expect(Math.max(...moves.map(Math.abs))).toBeCloseTo(1e-3, 5);
    expect(loss(await fast.provider.logits(INPUTS))).toBeLessThan(loss(ANSWERS[name].logits));
    expectClose(await provider.logits(INPUTS), ANSWERS[name].logits);

    const folder = newFolder();
    await saveModel(fast.model, folder);
    expect(readdirSync(folder).map(fixture)).toEqual(files.sort());
    const saved = await loadProvider(folder);
    expect(await saved.logits(INPUTS)).toEqual(await fast.provider.logits(INPUTS));
    expect(await saved.fingerprint()).not.toBe(await provider.fingerprint());
    expect(saved.networkFingerprint()).toBe(provider.networkFingerprint());
  });
});

it.each(['convnet.onnx', 'vit-batch3.onnx'])('a copy of %s with no training is the same bytes', async (name) => {
  const [copy, folder] = [await (await loadProvider(fixture(name))).fineTune([]), newFolder()];
  await saveModel(copy.model, folder);
  for (const file of readdirSync(folder)) expect(readFileSync(join(folder, file)).equals(bytesOf(file))).toBe(true);
});

it('moves the statistics of a BatchNorm only in training mode', async () => {
  const provider = await loadProvider(fixture('keras3.h5'));
  const still = [{ ...step, learningRate: 0 }];
  expect(await (await provider.fineTune(still)).provider.fingerprint()).toBe(await provider.fingerprint());
  expect(await (await provider.fineTune(still, { trainingMode: true })).provider.fingerprint()).not.toBe(
    await provider.fingerprint(),
  );
});

it("has a convolutional network's head and depths, and a transformer's depths", async () => {
  const [convnet, vit] = [await loadProvider(fixture('convnet.onnx')), await loadProvider(fixture('vit-open.onnx'))];
  const widths = async (provider) => (await provider.activations(INPUTS)).map(({ length }) => length / 2);
  expect(await widths(convnet)).toEqual([16, 16, 16]);
  // Flattened with the channels last, as a map is, although the file flattens with them first.
  const { maps, embeddings } = await convnet.head.embed(INPUTS);
  expect([convnet.head.mapShape, embeddings, await convnet.features(INPUTS)]).toEqual([[3, 3, 8], maps, maps]);
  expect([vit.head, (await vit.features(INPUTS)).length, (await widths(vit)).at(-1)]).toEqual([undefined, 2 * 12, 16]);
});

it('serves as a base, up to its last feature map, and stays as it is', async () => {
  const { model: base } = await modelFromFiles(
    ['convnet.onnx', 'convnet.onnx.data'].map((name) => new File([bytesOf(name)], name)),
  );
  const data = arrayDataset({ values: INPUTS, labels: [1, 0], shape: [8, 8, 3], range: [-1, 1] });
  const { model, provider } = await trainStockModel(data, { base, epochs: 160 });
  expect(model.inputs[0].shape).toEqual([null, 3, 3, 8]);
  await provider.fineTune([{ inputs: INPUTS, targets: Float32Array.of(1, 0, 0, 1), learningRate: 0.1 }], {
    trainingMode: true,
  });
  expectClose(await tfjsProvider(base).logits(INPUTS), ANSWERS['convnet.onnx'].logits);
});
