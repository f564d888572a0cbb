import * as tf from '@tensorflow/tfjs-core';
import { layers } from '@tensorflow/tfjs-layers';
import { expect, it } from 'vitest';
import { checkFindings } from '../../src/cure/check-findings.js';
import { describeInputs } from '../../src/detect/describe-inputs.js';
import { scanRunner } from '../../src/index.js';
import { modelFromFiles, tfjsProvider } from '../../src/tfjs/index.js';
import { findingsOf, toySet } from '../cure/toy.js';
import { filesOf, stack } from './support.js';

const build = ({ activation = 'relu', scale = 1, cropping = [1, 0], dilationRate = 1 } = {}) =>
  stack(
    [8, 8, 1],
    layers.rescaling({ scale, offset: 0 }),
    layers.cropping2D({ cropping: [cropping, [0, 0]] }),
    layers.conv2d({ filters: 2, kernelSize: 3, padding: 'same', activation, dilationRate }),
    layers.flatten(),
    layers.dense({ units: 3 }),
  );
const providerOf = (changes, preprocess = 'unit') => tfjsProvider(build(changes), { preprocess });

it('tells apart models that have the same weights', async () => {
  const providers = [
    ...[{}, { activation: 'elu' }, { activation: 'tanh' }, { scale: 2 }, { cropping: [0, 1] }, { dilationRate: 2 }].map(
      (changes) => providerOf(changes),
    ),
    ...['signed', (x) => tf.div(x, 100), (x) => tf.div(x, 200)].map((preprocess) => providerOf({}, preprocess)),
  ];
  expect(new Set(await Promise.all(providers.map((provider) => provider.fingerprint()))).size).toBe(1);
  expect(new Set(providers.map((provider) => provider.networkFingerprint())).size).toBe(providers.length);
});

it('is the same for a model that is built again, or saved and loaded', async () => {
  const { json, bytes } = await filesOf(build());
  const { model } = await modelFromFiles({ 'model.json': JSON.stringify(json), 'weights.bin': bytes });
  expect(tfjsProvider(model, { preprocess: 'unit' }).networkFingerprint()).toBe(providerOf().networkFingerprint());
});

it('is compared by the cure and by jobs, where both sides have it', async () => {
  const { data } = toySet(6);
  const other = providerOf({ activation: 'elu' });
  const findings = await findingsOf(providerOf(), data, []);
  await expect(checkFindings(other, data, findings)).rejects.toThrow(/another model.*other layers/);
  const job = { formatVersion: 1, seed: 0, label: 0, part: 0, parts: 1, ...(await describeInputs(providerOf(), data)) };
  await expect(scanRunner(other, data)(job)).rejects.toThrow(/another model.*other layers/);
  delete findings.fingerprints.network;
  await expect(checkFindings(other, data, findings)).resolves.toMatchObject(findings);
});
