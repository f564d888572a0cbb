import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import fc from 'fast-check';
import { strToU8, zipSync } from 'fflate';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, expect, it } from 'vitest';
import { CounterpoisonError } from '../../src/index.js';
import { softmax } from '../../src/math/statistics.js';
import { loadModel } from '../../src/node/load-model.js';
import { loadProvider } from '../../src/node/load-provider.js';
import { saveModel } from '../../src/node/save-model.js';
import { modelFromFiles, tfjsProvider } from '../../src/tfjs/index.js';
import { FAST, GENERAL } from '../tfjs/networks.js';
import { expectClose, filesOf, loadStock, noise, onCpu, predicted, stack } from '../tfjs/support.js';

const root = mkdtempSync(join(tmpdir(), 'counterpoison-models-'));
afterAll(() => rmSync(root, { recursive: true }));
const KERAS = fileURLToPath(new URL('../fixtures/keras', import.meta.url));

function folderOf(files) {
  const folder = mkdtempSync(join(root, 'model-'));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

const small = stack([4], tfl.layers.dense({ units: 3, name: 'only' }));
const { json, bytes } = await filesOf(small);
const files = { 'model.json': JSON.stringify(json), 'weights.bin': bytes };
const x = noise(4);
const withGroup = (group) => JSON.stringify({ ...json, weightsManifest: [{ ...json.weightsManifest[0], ...group }] });

it.each(readdirSync(KERAS).filter((name) => name.startsWith('keras')))(
  'answers as Keras does on %s, also when tuned, saved and loaded by stock TensorFlow.js',
  async (name) => {
    const answers = JSON.parse(readFileSync(join(KERAS, name, 'answers.json'), 'utf8'));
    const inputs = Float32Array.from(answers.inputs);
    const { model } = await loadModel(join(KERAS, name));
    expectClose(predicted(model, inputs), answers.outputs);

    const provider = tfjsProvider(model);
    const targets = new Float32Array(2 * provider.classCount).fill(1 / provider.classCount);
    const tuned = await provider.fineTune([{ inputs, targets, learningRate: 0.01 }]);
    await saveModel(tuned.model, join(root, name));
    const saved = predicted(await loadStock(join(root, name, 'model.json')), inputs.subarray(0, 192));
    const logits = await tuned.provider.logits(inputs.subarray(0, 192));
    expectClose(saved, name.endsWith('twins') ? logits : softmax(logits).subarray(-saved.length));
    expect(saved[0]).not.toBeCloseTo(answers.outputs[0], 4);
  },
);

it.each(Object.entries({ ...FAST, ...GENERAL }))('copies, saves and loads a model with %s', (name, build) =>
  onCpu(async () => {
    const model = build();
    const provider = tfjsProvider(model);
    await saveModel((await provider.fineTune([])).model, join(root, name));
    const inputs = noise(tf.util.sizeFromShape(provider.inputShape));
    expect(predicted((await loadModel(join(root, name))).model, inputs)).toEqual(predicted(model, inputs));
  }),
);

it('keeps metadata.json, takes the class names from it, and lists what it read', async () => {
  const [folder, metadata] = [join(root, 'a', 'b'), { labels: ['x', 'y', 'z'], imageSize: 224 }];
  await saveModel(small, folder, { metadata });
  const names = ['metadata.json', 'model.json', 'weights.bin'];
  expect(readdirSync(folder)).toEqual(names);
  const loaded = await loadModel(join(folder, 'model.json'));
  expect(loaded).toMatchObject({ metadata, classNames: metadata.labels });
  expect((await loadProvider(folder, { workers: 1 })).metadata).toEqual(metadata);
  expect(loaded.files.sort()).toEqual(names.map((name) => join(folder, name)));
  await expect(saveModel(small, join(folder, 'model.json', 'c'))).rejects.toThrow(/cannot be saved in .*ENOTDIR/);
});

it('reads a zip, a browser’s files, shards, and a JSON file of another name', async () => {
  const zip = zipSync({
    'export/model.json': strToU8(files['model.json']),
    'export/weights.bin': bytes,
    '__MACOSX/export/._model.json': bytes,
  });
  const sharded = {
    'net.json': withGroup({ paths: ['./1', '2'] }),
    1: bytes.subarray(0, 7),
    2: bytes.subarray(7),
    'notes.json': '{}',
  };
  for (const { model } of [
    await loadModel(join(folderOf({ 'export.zip': zip }), 'export.zip')),
    await loadModel(folderOf(sharded)),
    await modelFromFiles([new File([zip], 'export.zip')]),
    await modelFromFiles(Object.entries(files).map(([name, content]) => new File([content], name))),
  ])
    expect(predicted(model, x)).toEqual(predicted(small, x));
  await expect(modelFromFiles({ 'cut.zip': zip.subarray(0, 200) })).rejects.toThrow(/cut.zip is damaged or cut/);
});

it('refuses a zip in which one bit of the weights is flipped', async () => {
  const zip = Buffer.from(zipSync({ 'model.json': strToU8(files['model.json']), 'weights.bin': bytes }, { level: 0 }));
  zip[zip.indexOf(bytes)] ^= 1;
  await expect(modelFromFiles({ 'model.zip': zip })).rejects.toThrow(/weights.bin.*damaged.*checksum/);
});

it("takes ml5's names, also where outputs are to spare, and saves them where ml5 looks", async () => {
  const ml5Specs = { mapStringToIndex: ['red', 'green'] };
  const { model, metadata, classNames } = await loadModel(
    folderOf({ ...files, 'model.json': JSON.stringify({ ...json, ml5Specs }) }),
  );
  expect(classNames).toEqual(['red', 'green', 'class 2']);
  await saveModel(model, join(root, 'ml5'), { metadata });
  expect(readdirSync(join(root, 'ml5'))).toEqual(['model.json', 'weights.bin']);
  expect(JSON.parse(readFileSync(join(root, 'ml5', 'model.json'), 'utf8')).ml5Specs).toEqual(ml5Specs);
});

describe("Keras's layers", () => {
  /** These layers on a 4 × 5 image, and then a dense one that gives out the first two values. */
  async function chain(size, ...layers) {
    const all = [
      ['InputLayer', { batch_shape: [null, 4, 5, 1] }],
      ...layers,
      ['Flatten', {}],
      ['Dense', { name: 'last', units: 2, use_bias: false }],
    ].map(([class_name, config], i) => ({ class_name, config: { name: `layer${i}`, ...config } }));
    const weights = [{ name: 'last/kernel', shape: [size, 2], dtype: 'float32' }];
    const modelTopology = { class_name: 'Sequential', config: { name: 'net', layers: all } };
    const { model } = await modelFromFiles({
      'model.json': JSON.stringify({ modelTopology, weightsManifest: [{ paths: ['w'], weights }] }),
      w: Float32Array.from({ length: 2 * size }, (_, i) => Number(i === 0 || i === 3)).buffer,
    });
    return tfjsProvider(model);
  }
  const ramp = Float32Array.from({ length: 20 }, (_, i) => 10 * i - 5);

  it('CenterCrop cuts whole pixels, and has a gradient', async () => {
    const provider = await chain(4, ['Rescaling', { scale: 1, offset: 0 }], ['CenterCrop', { height: 2, width: 2 }]);
    expect([...(await provider.logits(ramp))]).toEqual([55, 65]);
    expect([...(await provider.logitGradients(ramp, Float32Array.of(1, 0)))].indexOf(1)).toBe(6);
  });

  it('leaky_relu has a slope of a fifth', async () => {
    expectClose(await (await chain(20, ['Activation', { activation: 'leaky_relu' }])).logits(ramp), [-1, 5]);
  });

  it('BatchNorm works along another axis than the last', async () => {
    const norm = stack([4, 5, 1], tfl.layers.batchNormalization({ axis: 1 }), tfl.layers.flatten());
    const [gamma, beta, mean, variance] = norm.getWeights().map((weight) => weight.dataSync());
    const inRow = (value, row) => (gamma[row] * (value - mean[row])) / Math.sqrt(variance[row] + 1e-3) + beta[row];
    expectClose(
      await tfjsProvider(norm).logits(ramp),
      ramp.map((value, i) => inRow(value, Math.floor(i / 5))),
    );
  });

  it.each([
    ['hard_silu', 20, ['Activation', { activation: 'hard_silu' }], [0, 5]],
    [
      'a LeakyReLU object',
      20,
      ['Activation', { activation: { class_name: 'LeakyReLU', config: { negative_slope: 0.1 } } }],
      [-0.5, 5],
    ],
    ['bilinear UpSampling2D', 80, ['UpSampling2D', { size: [2, 2], interpolation: 'bilinear' }], [-5, -2.5]],
    ['Resizing', 2, ['Resizing', { height: 1, width: 2 }], [77.5, 102.5]],
  ])("%s is Keras's, and is saved with its description unchanged", async (name, size, layer, expected) => {
    const provider = await chain(size, layer);
    expectClose(await provider.logits(ramp), expected);
    const tuned = await provider.fineTune([{ inputs: ramp, targets: Float32Array.of(1, 0), learningRate: 0.01 }]);
    await saveModel(tuned.model, join(root, name));
    const saved = await tfjsProvider((await loadModel(join(root, name))).model).logits(ramp);
    expect(saved).toEqual(await tuned.provider.logits(ramp));
    expect(saved[0]).toBeGreaterThan(expected[0]);
    expect(
      JSON.parse(readFileSync(join(root, name, 'model.json'), 'utf8')).modelTopology.config.layers[1].config,
    ).toMatchObject(layer[1]);
  });

  it('an unknown setting is refused by name', async () => {
    await expect(chain(20, ['ReLU', { sharpness: 2 }])).rejects.toThrow(/layer1 \(ReLU\) has the setting sharpness/);
  });

  it.each([
    ['Keras 3', [0, 1]],
    ['Keras 2', [1, 2]],
  ])('a nested model that is called twice runs twice, as %s counts its calls', async (_, [first, second]) => {
    const layer = (class_name, name, config, ...calls) => ({
      class_name,
      name,
      config: { name, ...config },
      inbound_nodes: calls.map((call) => [call]),
    });
    const wired = (input, last, ...layers) => ({
      layers: [layer('InputLayer', input, { batch_shape: [null, 2] }), ...layers],
      input_layers: [[input, 0, 0]],
      output_layers: [[last, 0, 0]],
    });
    const inner = wired('a', 'twice', layer('Dense', 'twice', { units: 2, use_bias: false }, ['a', 0, 0]));
    const config = wired(
      'b',
      'end',
      layer('Functional', 'inner', inner, ['b', 0, 0], ['inner', first, 0]),
      layer('Activation', 'end', { activation: 'linear' }, ['inner', second, 0]),
    );
    const weightsManifest = [{ paths: ['w'], weights: [{ name: 'twice/kernel', shape: [2, 2], dtype: 'float32' }] }];
    const { model } = await modelFromFiles({
      'model.json': JSON.stringify({ modelTopology: { class_name: 'Functional', config }, weightsManifest }),
      w: Float32Array.of(2, 0, 0, 3).buffer,
    });
    expect([...predicted(model, Float32Array.of(1, 1))]).toEqual([4, 9]);
  });
});

it.each([
  ['uint8', Uint8Array.of(0, 1, 2), { min: -1, scale: 1.5 }],
  ['uint16', Uint16Array.of(0, 300, 600), { min: -1, scale: 0.005 }],
  ['float16', Uint16Array.of(0xbc00, 0x3800, 0x4000), {}],
])('reads weights quantised to %s', async (dtype, stored, range) => {
  const [kernel, bias] = json.weightsManifest[0].weights;
  const weights = [{ ...bias, quantization: { dtype, ...range } }, kernel];
  const { model } = await modelFromFiles({
    'model.json': withGroup({ weights, paths: ['b', 'k'] }),
    b: stored.buffer,
    k: bytes.subarray(0, 48),
  });
  expectClose(predicted(model, new Float32Array(4)), [-1, 0.5, 2]);
});

it('joins a base and a head whose layers have one name', async () => {
  const head = stack([3], tfl.layers.dense({ units: 2, name: 'only' }));
  const saved = await filesOf(head);
  const { model } = await loadModel(folderOf(files), {
    head: folderOf({ 'model.json': JSON.stringify(saved.json), 'weights.bin': saved.bytes }),
  });
  await saveModel(model, join(root, 'joined'));
  expectClose(predicted(await loadStock(join(root, 'joined', 'model.json')), x), predicted(head, predicted(small, x)));
  await expect(loadModel(folderOf(files), { head: folderOf(files) })).rejects.toThrow(
    /gives \[3\], but the head .* takes \[4\]/,
  );
});

describe('a bad model', () => {
  const edited = (from, to) => ({ 'model.json': files['model.json'].replace(from, to) });

  it.each([
    [{ 'weights.bin': bytes.subarray(0, 50) }, /weights.bin holds 50 bytes, but .*model.json lists 60. It is cut/],
    [{ 'weights.bin': new Uint8Array(64) }, /holds 64 bytes.*another model's/],
    [{ 'weights.bin': 'version https://git-lfs.github.com/spec/v1' }, /git lfs pull/],
    [{ 'weights.bin': new Uint8Array(60).fill(255) }, /holds NaN in only\/kernel/],
    [{ 'model.json': files['model.json'].slice(0, 90) }, /model.json is cut, or is not JSON/],
    [{ 'metadata.json': '{' }, /metadata.json is cut/],
    [{ 'model.json': '{}' }, /no modelTopology/],
    [{ 'model.json': JSON.stringify({ ...json, weightsManifest: [] }) }, /lists no weights/],
    [edited('weights.bin', 'other.bin'), /other.bin is missing/],
    [edited('weights.bin', '../weights.bin'), /outside its own folder/],
    [edited('"Dense"', '"Lambda"'), /layer only is a Lambda/],
    [edited(/\[\[\["input\d+"/, '[[["only"'), /layer only is not connected/],
    [edited('only/bias', 'other/bias'), /cannot be loaded.*other\/bias/],
  ])('is refused with its cause (%#)', async (changes, message) => {
    await expect(loadModel(folderOf({ ...files, ...changes }))).rejects.toThrow(message);
  });

  it('is refused where the path holds none', async () => {
    const folder = folderOf({ 'net.tflite': 'x' });
    await expect(loadModel(join(folder, 'nothing'))).rejects.toThrow(/no model at .*nothing/);
    await expect(loadModel(folderOf({}))).rejects.toThrow(/holds no model/);
    await expect(loadModel(folder)).rejects.toThrow(/net.tflite is in a format.*model.save/);
    mkdirSync(join(folder, 'model.json'));
    await expect(loadModel(folder)).rejects.toThrow(/cannot be read \(EISDIR\)/);
  });

  it('gives a model or one of our errors, whichever value of its JSON is replaced', async () => {
    const text = readFileSync(join(KERAS, 'keras3-transfer', 'model.json'), 'utf8');
    const weights = readFileSync(join(KERAS, 'keras3-transfer', 'group1-shard1of1.bin'));
    const property = fc.asyncProperty(
      fc.nat(700),
      fc.constantFrom(null, -1, 0, 1.5, 'x', 'base', [], {}, [[]]),
      async (place, value) => {
        let seen = 0;
        const changed = JSON.stringify(JSON.parse(text, (_, old) => (seen++ === place ? value : old)));
        await modelFromFiles({ 'model.json': changed, 'group1-shard1of1.bin': weights }).catch((error) =>
          expect(error).toBeInstanceOf(CounterpoisonError),
        );
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });
});
