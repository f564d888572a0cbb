import * as tfl from '@tensorflow/tfjs-layers';
import { afterAll, expect, test } from 'vitest';
import { softmax } from '../../../src/math/statistics.js';
import { modelPool, ThreadPool } from '../../../src/node/pool/model-pool.js';
import { tfjsProvider } from '../../../src/tfjs/tfjs-provider.js';
import { noise, stack } from '../../tfjs/support.js';

const L = tfl.layers;
const conv = (more = {}) => L.conv2d({ filters: 16, kernelSize: 3, padding: 'same', ...more });
const top = () => [L.globalAveragePooling2d({}), L.dense({ units: 3 })];
const model = stack([16, 16, 3], conv({ activation: 'relu' }), conv(), L.batchNormalization(), L.reLU({}), ...top());
const COUNT = 141;
const inputs = noise(COUNT * 768);

/** A real pool, in which this thread holds its first part until a worker has taken all the others. */
const threads = new ThreadPool(2, new URL('./model-worker.mjs', import.meta.url));
let elsewhere = 0;
const pool = {
  async share(network, parts, here) {
    let own = 0;
    const results = await threads.share(network, parts, async (part) => {
      own++;
      while (threads['pending'] > 0) await new Promise((resolve) => setTimeout(resolve, 2));
      return here(part);
    });
    elsewhere += parts.length - own;
    return results;
  },
  close: () => threads.close(),
};
afterAll(pool.close);

async function expectSameBits(work) {
  elsewhere = 0;
  expect(await work(tfjsProvider(model, { pool }))).toStrictEqual(await work(tfjsProvider(model)));
  expect(elsewhere).toBeGreaterThan(0);
}

test.each([
  ['logits', (provider) => provider.logits(inputs)],
  ['activations', (provider) => provider.activations(inputs)],
  [
    'gradients under labels',
    (provider) =>
      provider.inputGradients(
        inputs,
        new Int32Array(COUNT).map((_, i) => i % 3),
      ),
  ],
  ['gradients under weights', (provider) => provider.logitGradients(inputs, noise(COUNT * 3, 2))],
])('another thread gives the same %s, to the bit', { timeout: 120_000 }, (_, work) => expectSameBits(work));

test('it fine-tunes to the same weights, and follows each step', { timeout: 120_000 }, async () => {
  const batches = [0, 1, 2].map((step) => ({
    inputs: inputs.subarray(step * 768, (step + 7) * 768),
    targets: Float32Array.from([0, 1, 2, 3, 4, 5, 6].flatMap((i) => [...softmax(noise(3, 10 * step + i))])),
    learningRate: 0.01,
  }));
  await expectSameBits(async (provider) => {
    const tuned = await provider.fineTune(batches);
    expect(await tuned.provider.fingerprint()).not.toBe(await provider.fingerprint());
    return tuned.provider.fingerprint().finally(tuned.dispose);
  });
});

test('it starts no thread while a scan has a job for every core', async () => {
  elsewhere = 0;
  threads.sharers = () => ({ cores: 2, among: 2 });
  await tfjsProvider(model, { pool }).logits(inputs);
  threads.sharers = undefined;
  expect(elsewhere).toBe(0);
});

test('a network with a function in it stays in this thread', async () => {
  const share = () => Promise.reject(new Error('shared'));
  const provider = tfjsProvider(model, { preprocess: (batch) => batch, pool: { ...pool, share } });
  expect(await provider.logits(inputs)).toHaveLength(3 * COUNT);
});

test('a wrong number of workers is refused', () => {
  expect(() => modelPool({ workers: 0 })).toThrow('workers must be a whole number from 1, got 0.');
});
