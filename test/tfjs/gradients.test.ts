import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { beforeAll, describe, expect, it } from 'vitest';
import { useBackend } from '../../src/node/backend.js';
import { buildNetwork } from '../../src/tfjs/build-network.js';
import { takesFastPath } from '../../src/tfjs/choose-engine.js';
import { evenPart } from '../../src/tfjs/engine.js';
import { tfjsProvider } from '../../src/tfjs/index.js';
import { variablesOf } from '../../src/tfjs/model.js';
import { differentiate } from '../../src/tfjs/tensors/tensor-engine.js';
import { FAST, GENERAL } from './networks.js';
import { BACKENDS, cosine, expectClose, noise, onCpu, predicted, stack } from './support.js';

const COUNT = 3;
const weights = noise(COUNT * 3, 5);
const targets = Float32Array.of(1, 0, 0, 0, 0.2, 0.8, 0, 1, 0);
const sizeOf = (model) => tf.util.sizeFromShape(model.inputs[0].shape.slice(1));
const weightsOf = (model) =>
  Float32Array.from(variablesOf(model).flatMap((variable) => [...variable.read().dataSync()]));

/** The gradient of Σ weights·logits by central differences of the stock model, which need no gradient to be right. */
function differences(model, input, step = 2e-3) {
  const moved = new Float32Array(2 * input.length ** 2);
  for (let row = 0; row < 2 * input.length; row++) {
    moved.set(input, row * input.length);
    moved[row * input.length + (row >> 1)] += row % 2 ? -step : step;
  }
  const z = predicted(model, moved);
  return input.map(
    (_, i) => [0, 1, 2].reduce((sum, k) => sum + weights[k] * (z[6 * i + k] - z[6 * i + 3 + k]), 0) / (2 * step),
  );
}

/** How far some steps move each weight. */
async function moves(model, fastPath, options) {
  const batches = [1, 2, 3].map((seed) => ({
    inputs: noise(COUNT * sizeOf(model), seed),
    targets,
    learningRate: 1e-3 * seed,
  }));
  const tuned = await tfjsProvider(model, { fastPath }).fineTune(batches, options);
  const [before, after] = [weightsOf(model), weightsOf(tuned.model)];
  tuned.dispose();
  return after.map((value, i) => value - before[i]);
}

describe.each(Object.entries({ ...FAST, ...GENERAL }))('%s', (name, build) => {
  const tuning = [{ temperature: 2, weightDecay: 0.5 }, { trainingMode: true }];
  let model, inputs, logits, slopes, onStock;

  beforeAll(() =>
    onCpu(async () => {
      model = build();
      inputs = noise(COUNT * sizeOf(model));
      logits = predicted(model, inputs);
      slopes = differences(model, inputs.subarray(0, sizeOf(model)));
      onStock = [await moves(model, false, tuning[0]), await moves(model, false, tuning[1])];
    }),
  );

  describe.each(BACKENDS)('on %s', (backend) => {
    beforeAll(() => useBackend({ backend }));

    it.each([true, false])('has the right logits, gradients and steps, fast path %s', async (fastPath) => {
      // libtensorflow is the faster for wide convs, and has every operation.
      expect(takesFastPath(buildNetwork(model, {}))).toBe(backend === 'wasm' || (name in FAST && !/wide/.test(name)));
      const tensors = tf.memory().numTensors;
      const provider = tfjsProvider(model, { fastPath });
      expectClose(await provider.logits(inputs), logits);
      const gradients = await provider.logitGradients(inputs, weights);
      const own = gradients.subarray(0, slopes.length);
      // A difference that straddles a kink is off, so the two agree as a whole and not in each value.
      expect(cosine(own, slopes)).toBeGreaterThan(0.9995);
      expect(Math.hypot(...own) / Math.hypot(...slopes)).toBeCloseTo(1, 1.5);
      expectClose(
        gradients,
        await onCpu(() => tfjsProvider(model, { fastPath: false }).logitGradients(inputs, weights)),
      );
      for (const i of [0, 1]) expect(cosine(await moves(model, fastPath, tuning[i]), onStock[i])).toBeGreaterThan(0.99);
      expect(tf.memory().numTensors).toBe(tensors);
    });
  });
});

describe('on wasm', () => {
  beforeAll(() => useBackend({ backend: 'wasm' }));

  it('cuts a batch that does not fit into even parts, whose gradients add up', async () => {
    expect([100, 31, 5.5, 0.2].map((most) => evenPart(32, most))).toEqual([32, 16, 5, 2]);
    // The general path takes two such images at a time.
    const model = stack(
      [1024, 1024, 1],
      tfl.layers.maxPooling2d({ poolSize: 128 }),
      tfl.layers.flatten(),
      tfl.layers.dense({ units: 3 }),
    );
    const inputs = new Float32Array(3 * 2 ** 20);
    noise(3 * 1024).forEach((value, i) => (inputs[Math.floor(i * 1021)] = value));
    const after = async (fastPath) =>
      weightsOf((await tfjsProvider(model, { fastPath }).fineTune([{ inputs, targets, learningRate: 1 }])).model);
    expectClose(await after(false), await after(true), 1e-3);
  });

  it.each([2, 3])('sends the gradient of a flat map to the first place of each window of %i', async (poolSize) => {
    const convs = [1, 3].map((kernelSize) => tfl.layers.conv2d({ filters: 8, kernelSize }));
    const model = stack([8, 8, 1], ...convs, tfl.layers.maxPooling2d({ poolSize }), tfl.layers.flatten());
    const [flat, slopes] = [new Float32Array(64).fill(0.7), noise(model.outputShape[1])];
    expectClose(
      await tfjsProvider(model).logitGradients(flat, slopes),
      await onCpu(() => tfjsProvider(model, { fastPath: false }).logitGradients(flat, slopes)),
    );
  });

  const pooled = (values) => [
    ...tf
      .grad((x) => tf.maxPool(x, 2, 2, 'valid'))(tf.tensor(values, [1, 2, 2, 1]))
      .dataSync(),
  ];

  it.each([
    { values: [-4, -1, -2, -3], stock: [1, 0, 0, 0], right: [0, 1, 0, 0] },
    { values: [-1, 0, -1, 0], stock: [1, 0, 0, 0], right: [0, 1, 0, 0] },
    { values: [2, 2, 2, 2], stock: [0, 0, 0, 1], right: [1, 0, 0, 0] },
  ])('mends the max-pool gradient of $values, and only while it runs', async ({ values, stock, right }) => {
    const model = stack([2, 2, 1], tfl.layers.maxPooling2d({}), tfl.layers.flatten());
    for (const fastPath of [true, false])
      expect([
        ...(await tfjsProvider(model, { fastPath }).logitGradients(Float32Array.from(values), Float32Array.of(0, 2))),
      ]).toEqual(right);
    expect(pooled(values)).toEqual(stock);
  });

  it('supplies the gradient of gather', async () => {
    const swap = (x) => tf.gather(x, [2, 0, 0], 1);
    const provider = tfjsProvider(stack([3], tfl.layers.activation({ activation: 'linear' })), { preprocess: swap });
    expect([...(await provider.logitGradients(noise(6), Float32Array.of(1, 2, 4, 8, 16, 32)))]).toEqual([
      6, 0, 1, 48, 0, 8,
    ]);
    expect(() => tf.grad(swap)(tf.ones([1, 3]))).toThrow(/UnsortedSegmentSum/);
  });

  it('leaves the registries and the tape as they were, also after a failure', async () => {
    const names = ['Conv2D', 'DepthwiseConv2dNative', 'MaxPool', 'AvgPool', 'GatherV2', 'Relu', 'Relu6'];
    const snapshot = () => [
      new Set(tf.getKernelsForBackend('wasm')),
      names.map(tf.getGradient),
      tf.engine().state.gradientDepth,
    ];
    const before = snapshot();
    expect(() => differentiate(() => tf.grad((x) => tf.stridedSlice(x, [0], [4], [2]))(tf.ones([4])), false)).toThrow(
      /cannot differentiate this model on the wasm backend.*StridedSlice/,
    );
    expect(snapshot()).toEqual(before);
    expect(tf.getKernel('Conv2DBackpropFilter', 'wasm')).toBeUndefined();
  });
});

// When one of these fails, TensorFlow.js has changed, and the mend for it may go.
describe('stock TensorFlow.js', () => {
  beforeAll(() => useBackend({ backend: 'wasm' }));
  const [image, filter] = [() => tf.tensor(noise(72), [1, 8, 9, 1]), () => tf.tensor(noise(4), [2, 2, 1, 1])];

  it('misplaces a window smaller than its stride on wasm', async () => {
    const run = () => [...tf.conv2d(image(), filter(), 3, 'same').dataSync()];
    const right = await onCpu(run);
    expect(() => expectClose(run(), right)).toThrow();
    expectClose(differentiate(run, false), right);
  });

  it('has no gradient for a depthwise conv on wasm, or for a dilated conv', () => {
    expect(() => tf.grad((x) => tf.depthwiseConv2d(x, filter(), 1, 'same'))(image())).toThrow(/not registered/);
    expect(() => tf.grad((x) => tf.conv2d(x, filter(), 1, 'same', 'NHWC', 2))(image())).toThrow(/dilation/);
  });

  it('loses gradient in a padded mean pool', () => {
    const total = () => tf.sum(tf.grad((x) => tf.avgPool(x, 3, 1, 'same'))(image())).arraySync();
    expect(total()).toBeLessThan(70);
    expect(differentiate(total, false)).toBeCloseTo(72, 3);
  });
});
