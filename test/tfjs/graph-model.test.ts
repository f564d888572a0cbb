import { loadGraphModel } from '@tensorflow/tfjs-converter';
import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { useBackend } from '../../src/node/backend.js';
import { saveModel } from '../../src/node/save-model.js';
import { modelFromFiles, tfjsProvider } from '../../src/tfjs/index.js';
import { scratch } from '../cli/support.js';
import { BACKENDS, expectClose, filesOf, loadStock, noise, predicted, stack } from './support.js';

const newFolder = scratch();
const L = tfl.layers;
const base = () => [
  L.conv2d({ filters: 3, kernelSize: 3, strides: 2, padding: 'same' }),
  L.depthwiseConv2d({ kernelSize: 2 }),
  L.globalAveragePooling2d({}),
];
const top = () => L.dense({ units: 4, activation: 'softmax' });

/** The layers model above as the converter would write it, with fused operations, up to the node `last`. */
async function graphFiles(model, last, batch = -1) {
  const { json, bytes } = await filesOf(model);
  const [k0, b0, k1, b1, k2, b2] = json.weightsManifest[0].weights.map(({ name }) => name);
  const text = (value) => ({ s: btoa(value) });
  const window = (step, padding) => ({
    strides: { list: { i: [1, step, step, 1] } },
    padding: text(padding),
    data_format: text('NHWC'),
    dilations: { list: { i: [1, 1, 1, 1] } },
  });
  const fused = { fused_ops: { list: { s: [btoa('BiasAdd')] } }, num_args: { i: 1 } };
  const shape = { shape: { dim: [batch, 7, 6, 2].map((size) => ({ size })) } };
  const operations = [
    { name: 'conv', op: '_FusedConv2D', input: ['x', k0, b0], attr: { ...window(2, 'SAME'), ...fused } },
    {
      name: 'map',
      op: 'FusedDepthwiseConv2dNative',
      input: ['conv', k1, b1],
      attr: { ...window(1, 'VALID'), ...fused },
    },
    { name: 'pool', op: 'Mean', input: ['map', 'axes'], attr: { keep_dims: { b: false } } },
    { name: 'dense', op: '_FusedMatMul', input: ['pool', k2, b2], attr: fused },
    { name: 'softmax', op: 'Softmax', input: ['dense'] },
    { name: 'out', op: 'Identity', input: ['softmax'] },
  ].filter((_, i, all) => i <= all.findIndex(({ name }) => name === last));
  const constants = [k0, b0, k1, b1, k2, b2, 'axes'].filter((name) =>
    operations.some(({ input }) => input.includes(name)),
  );
  const node = [
    { name: 'x', op: 'Placeholder', attr: { dtype: { type: 'DT_FLOAT' }, shape } },
    ...constants.map((name) => ({ name, op: 'Const' })),
    ...operations,
  ];
  const axes = { paths: ['axes.bin'], weights: [{ name: 'axes', shape: [2], dtype: 'int32' }] };
  const graph = {
    format: 'graph-model',
    modelTopology: { node, versions: { producer: 1 } },
    weightsManifest: [...json.weightsManifest, axes],
  };
  return { 'model.json': JSON.stringify(graph), 'weights.bin': bytes, 'axes.bin': Int32Array.of(1, 2).buffer };
}

describe.each(BACKENDS)('a graph model on %s', (backend) => {
  beforeAll(() => useBackend({ backend }));
  const [inputs, labels] = [noise(2 * 84), Int32Array.of(3, 0)];

  it.each([-1, 1, 3])('equals its layers model, with a batch size of %i', async (batch) => {
    const layers = stack([7, 6, 2], ...base(), top());
    const { model } = await modelFromFiles(await graphFiles(layers, 'out', batch));
    const tensors = tf.memory().numTensors;
    const [graph, twin] = [tfjsProvider(model), tfjsProvider(layers)];
    expectClose(await graph.logits(inputs), await twin.logits(inputs));
    expectClose(await graph.features(inputs), await twin.features(inputs));
    expectClose(await graph.inputGradients(inputs, labels), await twin.inputGradients(inputs, labels));
    expectClose((await graph.head.embed(inputs)).maps, (await twin.head.embed(inputs)).maps);
    const [one, label] = [inputs.subarray(0, 84), labels.subarray(0, 1)];
    expectClose(await graph.inputGradients(one, label), await twin.inputGradients(one, label));
    expect(tf.memory().numTensors).toBe(tensors);
  });

  it.each(['all', 'head'])('is tuned as its layers model is, with layers: %s, and saved so', async (part) => {
    const layers = stack([7, 6, 2], ...base(), top());
    const { model } = await modelFromFiles(await graphFiles(layers, 'out'));
    const [graph, twin] = [tfjsProvider(model), tfjsProvider(layers)];
    const own = part === 'head' ? (await twin.head.embed(inputs)).embeddings : inputs;
    const batches = Array(3).fill({
      inputs: own,
      targets: Float32Array.of(0, 0, 1, 0, 1, 0, 0, 0),
      learningRate: 0.05,
    });
    const expected = await (await twin.fineTune(batches, { layers: part })).provider.logits(inputs);
    const tensors = tf.memory().numTensors;
    const [tuned, folder] = [await graph.fineTune(batches, { layers: part }), newFolder()];
    await saveModel(tuned.model, folder);
    tuned.dispose();
    expect(tf.memory().numTensors).toBe(tensors);
    expectClose(
      await tfjsProvider(await loadStock(join(folder, 'model.json'), loadGraphModel)).logits(inputs),
      expected,
      1e-3,
    );
    expectClose(await graph.logits(inputs), await twin.logits(inputs));
  });

  it('takes biases of rank 4, and keeps its fingerprint', async () => {
    const layers = stack([7, 6, 2], ...base(), top());
    const files = await graphFiles(layers, 'out');
    const deep = files['model.json']
      .replaceAll('"shape":[3]', '"shape":[1,1,1,3]')
      .replace('"shape":[4]', '"shape":[1,4]');
    expect(deep).toContain('[1,1,1,3]');
    const graph = tfjsProvider((await modelFromFiles({ ...files, 'model.json': deep })).model);
    expectClose(await graph.inputGradients(inputs, labels), await tfjsProvider(layers).inputGradients(inputs, labels));
    expect(await graph.fingerprint()).toBe(await tfjsProvider((await modelFromFiles(files)).model).fingerprint());
  });

  it('serves as the base of a layers head, which can be tuned', async () => {
    const head = stack([3], top());
    const { json, bytes } = await filesOf(head);
    const layers = stack([7, 6, 2], ...base());
    const { model } = await modelFromFiles(await graphFiles(layers, 'pool'), {
      head: { 'model.json': JSON.stringify(json), 'weights.bin': bytes },
    });
    const provider = tfjsProvider(model);
    const features = predicted(layers, inputs);
    expectClose(await provider.logits(inputs), await tfjsProvider(head).logits(features));
    const targets = Float32Array.of(0, 0, 1, 0, 0, 0, 1, 0);
    for (const [batch, options] of [
      [inputs, {}],
      [features, { layers: 'head' }],
    ]) {
      const tuned = await provider.fineTune(Array(30).fill({ inputs: batch, targets, learningRate: 0.2 }), options);
      expect(predicted(tuned.model, features)[2]).toBeGreaterThan(0.9);
      tuned.dispose();
    }
    expect(await provider.logits(inputs)).toHaveLength(8);
  });
});

it('takes a graph model that stock TensorFlow.js loaded', async () => {
  const files = await graphFiles(stack([7, 6, 2], ...base(), top()), 'out');
  const json = JSON.parse(files['model.json']);
  const weightSpecs = json.weightsManifest.flatMap(({ weights }) => weights);
  const model = await loadGraphModel(
    tf.io.fromMemory({ ...json, weightSpecs, weightData: [files['weights.bin'].buffer, files['axes.bin']] }),
  );
  expect(tfjsProvider(model)).toMatchObject({ classCount: 4, inputShape: [7, 6, 2] });
});
