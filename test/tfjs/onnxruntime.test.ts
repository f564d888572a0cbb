import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { describe, expect, it, vi } from 'vitest';
import { paired } from '../../src/graph/build/arithmetic.js';
import { reshape } from '../../src/graph/build/value.js';
import { nodesBetween } from '../../src/graph/graph.js';
import { useBackend } from '../../src/node/backend.js';
import { loadModel } from '../../src/node/load-model.js';
import { startOnnxRuntime } from '../../src/node/onnxruntime.js';
import { buildNetwork } from '../../src/tfjs/build-network.js';
import { ImportedModel } from '../../src/tfjs/imported-model.js';
import { tfjsProvider } from '../../src/tfjs/index.js';
import { depthsOf, featuresOf } from '../../src/tfjs/network/landmarks.js';
import { hasOperator } from '../../src/tfjs/onnxruntime/export-network.js';
import { runtimeEngine } from '../../src/tfjs/onnxruntime/runtime-engine.js';
import { tensorEngine } from '../../src/tfjs/tensors/tensor-engine.js';
import { ANSWERS, fixture } from '../formats/support.js';
import { SHAPE, STEPS } from '../graph/steps.js';
import { FAST, GENERAL } from './networks.js';
import { expectClose, noise, predicted, stack } from './support.js';

const machine = vi.hoisted(() => ({ hasGpu: false, providers: [], versions: { common: '1.23.0' } }));

// The same runtime as WebAssembly, unless the native one is installed. Its CPU stands in for the GPU.
vi.mock('onnxruntime-node', async (original) => {
  const { InferenceSession, Tensor, env } = await original().catch(() => import('onnxruntime-web'));
  env.wasm.numThreads = 1;
  async function create(model, options) {
    machine.providers = options.executionProviders;
    if (machine.providers.includes('cuda') && !machine.hasGpu) throw new Error('libcudnn.so.9 is missing');
    return InferenceSession.create(model, { ...options, executionProviders: ['cpu'] });
  }
  return { InferenceSession: { create }, Tensor, env: machine };
});

const lowered = (step) => () =>
  new ImportedModel({
    inputShape: [6, 4],
    lower: (y) => paired('multiply', reshape(step(reshape(y, SHAPE)), [1, -1]), 1),
  });
const MODELS = [
  ...Object.entries({ ...FAST, ...GENERAL }),
  ...Object.entries(STEPS).map(([name, step]) => [name, lowered(step)]),
  ...Object.keys(ANSWERS).map((name) => [name, async () => (await loadModel(fixture(name))).model]),
];
const WITHOUT_OPERATOR = ['branches and smooth activations', 'a transposed conv', 'a sequence', 'tanhGelu', 'where'];

it.each(MODELS)('exports %s with the values of TensorFlow.js, or leaves it to that', async (name, build) => {
  const network = buildNetwork(await build(), name in ANSWERS ? { inputShape: [8, 8, 3] } : {});
  const isExported = nodesBetween(network.input, [network.output]).every(hasOperator);
  expect(isExported).toBe(!WITHOUT_OPERATOR.includes(name));
  if (!isExported) return;
  const inputs = noise(3 * tf.util.sizeFromShape(network.input.shape));
  const [own, stock] = [runtimeEngine(network, await startOnnxRuntime(false, 1)), tensorEngine(network)];
  const requests = { values: [network.output, featuresOf(network)], pooled: depthsOf(network) };
  for (const [method, nodes] of Object.entries(requests).filter(([, { length }]) => length > 0)) {
    const [actual, expected] = [await own[method](inputs, nodes), await stock[method](inputs, nodes)];
    nodes.forEach((_, i) => expectClose(actual[i], expected[i]));
  }
});

describe('the backend', () => {
  const { conv2d, dense, flatten, globalAveragePooling2d } = tfl.layers;
  const conv = () => conv2d({ filters: 8, kernelSize: 3, activation: 'relu' });
  const large = () => stack([64, 64, 3], conv(), conv(), globalAveragePooling2d({}), dense({ units: 3 }));
  // More than one run takes.
  const inputs = noise(20 * 64 * 64 * 3);

  it('is the default, for networks that are large enough, and follows their weights', async () => {
    expect(await useBackend({ threads: 1 })).toMatchObject({ name: 'onnxruntime', gpu: false });
    expect([process.env.ORT_DISABLE_TELEMETRY, machine.providers]).toEqual(['1', ['cpu']]);
    const model = large();
    const provider = tfjsProvider(model);
    const others = [
      tfjsProvider(stack([4, 4], flatten(), dense({ units: 3 }))),
      tfjsProvider(model, { fastPath: false }),
    ];
    expect([provider, ...others].map((one) => one.engine())).toEqual(['onnxruntime', 'wasm-kernels', 'tfjs']);
    expectClose(await provider.logits(inputs), predicted(model, inputs));
    model.setWeights(model.getWeights().map((weight) => tf.mul(weight, -2)));
    expectClose(await provider.logits(inputs), predicted(model, inputs));
    const activations = await provider.activations(inputs);
    await useBackend({ backend: 'wasm' });
    expect(provider.engine()).toBe('wasm-kernels');
    (await provider.activations(inputs)).forEach((depth, i) => expectClose(depth, activations[i]));
  });

  it('does not hide a weight that is no number', async () => {
    await useBackend({ threads: 1 });
    const model = large();
    model.setWeights(model.getWeights().with(1, tf.tensor1d([NaN, 0, 0, 0, 0, 0, 0, 0])));
    expect((await tfjsProvider(model).logits(inputs))[0]).toBeNaN();
  });

  it('passes over an old version, and says so', async () => {
    machine.versions.common = '1.9.0';
    const { name, warning } = await useBackend();
    machine.versions.common = '1.23.0';
    expect([name.startsWith('onnxruntime'), warning]).toEqual([
      false,
      expect.stringMatching(/1.9.0, and 1.23.0 or later/),
    ]);
  });

  it('takes CUDA only on request, and says why that does not start', async () => {
    const backend = 'onnxruntime-cuda';
    await expect(useBackend({ backend })).rejects.toThrow(/libcudnn.so.9 is missing. Install CUDA and cuDNN/);
    machine.hasGpu = true;
    expect(await useBackend()).toMatchObject({ name: 'onnxruntime', gpu: false });
    expect(await useBackend({ backend })).toMatchObject({ name: backend, gpu: true });
    const model = large();
    expectClose(await tfjsProvider(model).logits(inputs), predicted(model, inputs));
    expect([tfjsProvider(model).engine(), machine.providers]).toEqual([backend, ['cuda', 'cpu']]);
  });
});
