import { describe, expect, it } from 'vitest';
import { curved, paired, softmax } from '../../src/graph/build/arithmetic.js';
import { constantOf, reshape } from '../../src/graph/build/value.js';
import { convolvedBack } from '../../src/graph/build/windows.js';
import { ImportedModel } from '../../src/tfjs/imported-model.js';
import { tfjsProvider } from '../../src/tfjs/index.js';
import { expectClose, noise } from '../tfjs/support.js';
import { SHAPE, STEPS } from './steps.js';

const x = noise(24, 3, 2);

describe.each(Object.entries(STEPS))('%s', (_, step) => {
  const answer = (values) => step(constantOf(values, SHAPE)).values;
  // Scaled, lest a last softmax or sigmoid be taken off.
  const lower = (input) => paired('multiply', reshape(step(input), [1, -1]), 1);
  const weights = noise(answer(x).length, 4);
  const score = (values) => answer(values).reduce((sum, value, i) => sum + value * weights[i], 0);

  it('has the values of its constant form and the slopes of its differences, on both paths', async () => {
    const slopes = x.map((value, i) => (score(x.with(i, value + 2e-3)) - score(x.with(i, value - 2e-3))) / 4e-3);
    for (const fastPath of [true, false]) {
      const provider = tfjsProvider(new ImportedModel({ inputShape: [6, 4], lower: (y) => lower(reshape(y, SHAPE)) }), {
        fastPath,
      });
      expectClose(await provider.logits(x), answer(x), 1e-5);
      expectClose(await provider.logitGradients(x, weights), slopes, 5e-3);
    }
  });
});

it.each([
  ['gelu', [-1, 2], [-0.15865525, 1.95449974]],
  ['tanhGelu', [-1, 2], [-0.15880801, 1.95459769]],
  ['silu', [-1, 2], [-0.26894142, 1.76159416]],
  ['hardSwish', [-4, -1, 4], [0, -1 / 3, 4]],
])('%s has its known values', (name, inputs, outputs) => {
  expectClose(curved(constantOf(inputs), name).values, outputs, 1e-6);
});

it('a transposed convolution lays its kernel down at each input', async () => {
  const slides = [{ size: 3, stride: 2, dilation: 1, before: 1, after: -1 }];
  const lower = (y) => convolvedBack(y, constantOf([1, 10, 100], [3, 1, 1]), undefined, slides);
  const provider = tfjsProvider(new ImportedModel({ inputShape: [2, 1], lower }));
  expect([...(await provider.logits(Float32Array.of(1, 2)))]).toEqual([10, 102, 20, 200, 0]);
});

it("the logits of a mean of softmaxes are that mean's logarithm", async () => {
  const lower = (y) => paired('divide', paired('add', softmax(y, 1), softmax(paired('multiply', y, 0), 1)), 2);
  const provider = tfjsProvider(new ImportedModel({ inputShape: [2], lower }));
  expectClose(await provider.logits(Float32Array.of(Math.log(3), 0)), [5 / 8, 3 / 8].map(Math.log));
});
