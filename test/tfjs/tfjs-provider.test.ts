import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { describe, expect, it } from 'vitest';
import { softmax } from '../../src/math/statistics.js';
import { tfjsProvider } from '../../src/tfjs/index.js';
import { variablesOf } from '../../src/tfjs/model.js';
import { FAST } from './networks.js';
import { cosine, expectClose, noise, onCpu, predicted, stack } from './support.js';

const L = tfl.layers;
const dense = (units, activation?) => L.dense({ units, activation });
const conv = (filters, kernelSize) => L.conv2d({ filters, kernelSize });
const identity = (shape) => stack(shape, L.reshape({ targetShape: [tf.util.sizeFromShape(shape)] }));

describe.each([true, false])('with the fast path %s', (fastPath) => {
  const x = noise(4);

  it('gives the same logits for every way to end in a softmax', async () => {
    const logits = predicted(stack([4], dense(3)), x);
    for (const ending of [
      [dense(3, 'softmax')],
      [dense(3), L.softmax()],
      [dense(3), L.activation({ activation: 'softmax' }), L.reshape({ targetShape: [1, 1, 3] })],
      [tfl.sequential({ layers: [L.dense({ units: 3, activation: 'softmax', inputShape: [4] })] })],
    ])
      expectClose(await tfjsProvider(stack([4], ...ending), { fastPath }).logits(x), logits);
  });

  it('takes one sigmoid as two classes, and a mean of softmaxes by its logarithm', async () => {
    const binary = stack([4], dense(1, 'sigmoid'));
    const provider = tfjsProvider(binary, { fastPath });
    expect(softmax(await provider.logits(x))[1]).toBeCloseTo(predicted(binary, x)[0], 5);
    expectClose(await provider.features(x), x);
    const ensemble = stack([4], (v) => L.average().apply([dense(3, 'softmax').apply(v), dense(3, 'softmax').apply(v)]));
    expectClose(softmax(await tfjsProvider(ensemble, { fastPath }).logits(x)), predicted(ensemble, x));
  });

  it('points up the cross-entropy', async () => {
    const model = stack([4], dense(5, 'relu'), dense(3, 'softmax'));
    const loss = (v) => tf.neg(tf.log(tf.slice(model.apply(v), [0, 1], [1, 1])));
    const stock = tf
      .grad(loss)(tf.tensor(x, [1, 4]))
      .dataSync();
    expect(cosine(await tfjsProvider(model, { fastPath }).inputGradients(x, Int32Array.of(1)), stock)).toBeCloseTo(
      1,
      5,
    );
  });

  it('keeps the direction with the logits multiplied by 1,000, right or wrong', async () => {
    const provider = tfjsProvider(stack([3], L.rescaling({ scale: 1000 }), L.softmax()), { fastPath });
    const gradients = await provider.inputGradients(Float32Array.of(3, 2, 1, 3, 2, 1), Int32Array.of(0, 2));
    expectClose(gradients, [-1000, 1000, 0, 1000, 0, -1000]);
  });

  it.each([
    ['unit', [0, 0.2, 1], [1, 1, 1]],
    ['signed', [-1, -0.6, 1], [2, 2, 2]],
    ['raw', [0, 51, 255], [255, 255, 255]],
    ['imagenet', [-2.1179, -1.14286, 2.64], [1 / 0.229, 1 / 0.224, 1 / 0.225]],
    [{ mean: 0.2, deviation: [1, 2, 4] }, [-0.2, 0, 0.2], [1, 0.5, 0.25]],
    [(batch) => tf.square(tf.div(batch, 255)), [0, 0.04, 1], [0, 0.4, 2]],
  ])('preprocesses by %o, and differentiates through it', async (preprocess, values, slopes) => {
    const provider = tfjsProvider(identity([1, 1, 3]), { preprocess, fastPath });
    expectClose(await provider.logits(Float32Array.of(0, 51, 255)), values);
    expectClose(await provider.logitGradients(Float32Array.of(0, 51, 255), Float32Array.of(255, 255, 255)), slopes);
  });

  it('takes features from the last layer with a kernel, in a nested model and under a conv head', async () => {
    const image = noise(36);
    const hidden = () => [conv(2, 3), L.flatten(), dense(5, 'relu')];
    const inner = stack([5], dense(3), L.batchNormalization(), L.softmax());
    const features = (...steps) => tfjsProvider(stack([6, 6, 1], ...steps), { fastPath }).features(image);
    expectClose(await features(stack([6, 6, 1], ...hidden()), inner), predicted(stack([6, 6, 1], ...hidden()), image));
    const pooled = predicted(stack([6, 6, 1], conv(7, 3), L.globalAveragePooling2d({})), image);
    expectClose(await features(conv(7, 3), conv(3, 1), L.globalAveragePooling2d({})), pooled);
    expectClose(await features(conv(7, 3), L.averagePooling2d({ poolSize: 4 }), conv(3, 1), L.flatten()), pooled);
  });

  it('splits a base from its head, and trains the head alone', async () => {
    const model = stack(
      [6, 6, 1],
      conv(2, 3),
      L.globalAveragePooling2d({}),
      L.dropout({ rate: 0.5 }),
      dense(5, 'relu'),
      dense(2),
    );
    const provider = tfjsProvider(model, { fastPath });
    const images = noise(72);
    const { maps, embeddings } = await provider.head.embed(images);
    expect([provider.head.mapShape, provider.head.embeddingSize]).toEqual([[4, 4, 2], 2]);
    expectClose(maps, predicted(stack([6, 6, 1], conv(2, 3)), images));
    expectClose(await provider.head.logits(embeddings), predicted(model, images));
    const batch = { inputs: embeddings, targets: Float32Array.of(1, 0, 1, 0), learningRate: 0.1 };
    const tuned = await provider.fineTune(Array(20).fill(batch), { layers: 'head' });
    expect((await tuned.provider.head.embed(images)).maps).toEqual(maps);
    expect(softmax((await tuned.provider.logits(images)).subarray(0, 2))[0]).toBeGreaterThan(0.99);
    expect(tfjsProvider(stack([4], dense(5), dense(3))).head).toBeUndefined();
  });

  it('takes the step that stock Adam takes', async () => {
    const [model, inputs] = [FAST['pool before BatchNorm'](), noise(2 * 216)];
    const targets = Float32Array.of(0, 1, 0, 1, 0, 0);
    const tuned = await tfjsProvider(model, { fastPath }).fineTune(
      Array(3).fill({ inputs, targets, learningRate: 0.01 }),
    );
    const stock = await onCpu(() => {
      const adam = tf.train.adam(0.01);
      const loss = () =>
        tf.losses.softmaxCrossEntropy(tf.tensor(targets, [2, 3]), model.apply(tf.tensor(inputs, [2, 9, 8, 3])));
      for (let step = 0; step < 3; step++)
        adam.minimize(
          loss,
          false,
          model.trainableWeights.map((weight) => weight.read()),
        );
      return predicted(model, inputs);
    });
    expectClose(await tuned.provider.logits(inputs), stock, 1e-3);
  });

  it('trains a copy, frozen layers too, and leaves the model and the memory as they were', async () => {
    const model = FAST['no image']();
    model.layers[1].trainable = false;
    const provider = tfjsProvider(model, { fastPath });
    const [tensors, fingerprint] = [tf.memory().numTensors, await provider.fingerprint()];
    const batch = { inputs: noise(22), targets: Float32Array.of(0, 1, 0, 1, 0, 0), learningRate: 0.01 };
    const changed = async (batches, options?) => {
      const { model: copy, dispose } = await provider.fineTune(batches, options);
      expect(copy.layers[1].trainableWeights).toEqual([]);
      const [before, after] = [model, copy].map((of) =>
        variablesOf(of).map((variable) => variable.read().dataSync().join()),
      );
      dispose();
      return before.map((values, i) => Number(values !== after[i])).join('');
    };
    expect(await changed([])).toBe('0000000');
    expect(await changed([batch])).toBe('1110011');
    expect(await changed([batch], { trainingMode: true })).toBe('1111111');
    await expect(provider.fineTune([batch, { ...batch, learningRate: NaN }])).rejects.toThrow(/learning rate.*NaN/);
    expect([tf.memory().numTensors, await provider.fingerprint()]).toEqual([tensors, fingerprint]);
  });

  it('follows weights that change after it was made', async () => {
    const model = stack([4], dense(3));
    const provider = tfjsProvider(model, { fastPath });
    const [logits, fingerprint] = [await provider.logits(x), await provider.fingerprint()];
    model.setWeights(model.getWeights().map((weight) => tf.mul(weight, 2)));
    expectClose(
      await provider.logits(x),
      logits.map((value) => 2 * value),
    );
    expect(await provider.fingerprint()).not.toBe(fingerprint);
  });
});

it('gives an input the same result in any batch', async () => {
  const provider = tfjsProvider(FAST['a MobileNet block']());
  const [inputs, labels] = [noise(150 * 270), new Int32Array(150)];
  const all = await provider.inputGradients(inputs, labels);
  expect(await provider.inputGradients(inputs.slice(-270), labels.slice(-1))).toEqual(all.slice(-270));
  expect(await provider.logits(new Float32Array())).toEqual(new Float32Array());
});

it('shows images channels last, whatever the model takes', async () => {
  const first = stack(
    [3, 6, 5],
    L.conv2d({ filters: 2, kernelSize: 3, dataFormat: 'channelsFirst' }),
    L.flatten(),
    dense(3),
  );
  const image = noise(90);
  expect(tfjsProvider(first).inputShape).toEqual([6, 5, 3]);
  const moved = tf.transpose(tf.tensor(image, [6, 5, 3]), [2, 0, 1]).dataSync();
  expectClose(await tfjsProvider(first).logits(image), await onCpu(() => predicted(first, moved)));
  const anySize = stack([null, null, 3], conv(2, 3), L.globalMaxPooling2d({}));
  expect(() => tfjsProvider(anySize)).toThrow(/\[any, any, 3\]. Pass inputShape/);
  expectClose(
    await tfjsProvider(anySize, { inputShape: [6, 5, 3] }).logits(image),
    predicted(anySize, image, [6, 5, 3]),
  );
  const flat = stack([90], dense(3));
  expectClose(await tfjsProvider(flat, { inputShape: [6, 5, 3] }).logits(image), predicted(flat, image));
});

it('names what it cannot take', async () => {
  const model = stack([4], dense(3));
  const provider = tfjsProvider(model);
  expect(() => tfjsProvider({ model })).toThrow(/pass `model`/);
  expect(() => tfjsProvider(stack([6, 6, 1], conv(2, 3)))).toThrow(/shape \[4, 4, 2\]. If it is a base/);
  expect(() => tfjsProvider(stack([4], (x) => [dense(2).apply(x), dense(2).apply(x)]))).toThrow(/got 1 and 2/);
  expect(() => tfjsProvider(model, { preprocess: 'torch' })).toThrow(/unit, signed, raw, imagenet.*"torch"/);
  expect(() => tfjsProvider(model, { preprocess: 'imagenet' })).toThrow(/its 4 channels/);
  expect(() => tfjsProvider(model, { inputShape: [5] })).toThrow(/\[5\] for a model that takes \[4\]/);
  expect(() => tfjsProvider(model, { classNames: ['a'] })).toThrow(/3 classes, but 1 class names/);
  await expect(provider.logits(noise(5))).rejects.toThrow(/5 values.*\[4\]/);
  await expect(provider.logits(Float32Array.of(0, 0, NaN, 0))).rejects.toThrow(/NaN in input 0.*position 2/);
  await expect(provider.inputGradients(noise(4), Int32Array.of(3))).rejects.toThrow(/label 3.*0 to 2/);
  await expect(provider.fineTune([], { layers: 'head' })).rejects.toThrow(/head alone/);
  await expect(tfjsProvider(model, { preprocess: (x) => tf.sum(x) }).logits(noise(4))).rejects.toThrow(
    /\[1, 4\], got \[\]/,
  );
});
