import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';
import { expect } from 'vitest';
import { normal, seededRandom } from '../../src/math/random.js';
import { useBackend } from '../../src/node/backend.js';
import { variablesOf } from '../../src/tfjs/model.js';

// Silences the cpu backend's advice to install tfjs-node.
tf.env().set('PROD', true);

const hasNative = await useBackend({ backend: 'native', threads: 1 }).catch(() => false);
export const BACKENDS = hasNative ? (['wasm', 'native'] as const) : (['wasm'] as const);
await useBackend({ backend: 'wasm' });

export function noise(length, seed = 1, scale = 1) {
  const random = seededRandom(seed);
  return Float32Array.from({ length }, () => scale * normal(random));
}

/** Gives every weight a seeded value, with BatchNorm scales of both signs. */
export function randomised(model) {
  variablesOf(model).forEach((variable, i) => {
    const size = tf.util.sizeFromShape(variable.shape);
    const values = noise(size, 10 + i, variable.shape.length > 1 ? Math.sqrt(variable.shape.at(-1) / size) : 0.7);
    const positive = variable.name.includes('variance') ? values.map((value) => 0.5 + Math.abs(value)) : values;
    tf.tidy(() => void variable.write(tf.tensor(positive, variable.shape)));
  });
  return model;
}

/** A functional model of layers in a row. A function stands for a piece of graph. */
export function stack(shape, ...steps) {
  const input = tfl.input({ shape });
  const output = steps.reduce((x, step) => (step instanceof tfl.layers.Layer ? step.apply(x) : step(x)), input);
  return randomised(tfl.model({ inputs: input, outputs: output }));
}

export async function onCpu(work) {
  const before = tf.getBackend();
  await tf.setBackend('cpu');
  try {
    return await work();
  } finally {
    await tf.setBackend(before);
  }
}

/** A model's own answers, by stock TensorFlow.js. */
export function predicted(model, inputs, shape = model.inputs[0].shape.slice(1)) {
  const output = tf.tidy(() =>
    model.predict(tf.tensor(inputs, [inputs.length / tf.util.sizeFromShape(shape), ...shape])),
  );
  const values = Float32Array.from(output.dataSync());
  output.dispose();
  return values;
}

export function cosine(a, b) {
  const dot = (p, q) => p.reduce((sum, value, i) => sum + value * q[i], 0);
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}

/** Equal within a share of the largest expected value, which must not be 0. */
export function expectClose(actual, expected, share = 1e-4) {
  expect(actual.length).toBe(expected.length);
  const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  expect(largest(Array.from(expected, (value, i) => value - actual[i])) / largest(expected)).toBeLessThan(share);
}

/** A model as files in memory. */
export async function filesOf(model) {
  let saved;
  await model.save(tf.io.withSaveHandler(async (artifacts) => ((saved = artifacts), {})));
  const json = {
    modelTopology: saved.modelTopology,
    weightsManifest: [{ paths: ['weights.bin'], weights: saved.weightSpecs }],
  };
  return { json, bytes: new Uint8Array(tf.io.CompositeArrayBuffer.join(saved.weightData)) };
}

/** Loads saved files with nothing of ours. */
export async function loadStock(jsonFile, load = tfl.loadLayersModel) {
  const { readFileSync } = await import('node:fs');
  const { dirname, join } = await import('node:path');
  const json = JSON.parse(readFileSync(jsonFile, 'utf8'));
  const shards = json.weightsManifest.flatMap(({ paths }) =>
    paths.map((path) => readFileSync(join(dirname(jsonFile), path))),
  );
  const weightSpecs = json.weightsManifest.flatMap(({ weights }) => weights);
  return load(tf.io.fromMemory({ ...json, weightSpecs, weightData: new Uint8Array(Buffer.concat(shards)).buffer }));
}
