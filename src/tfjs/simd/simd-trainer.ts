import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../../data/dataset.js';
import { seededRandom } from '../../math/random.js';
import { softmax } from '../../math/statistics.js';
import { ADAM, evenPart, type Trainer, type TrainerOptions } from '../engine.js';
import { isVariable, type Network, trainableOf, type Weight } from '../network/network.js';
import { readWeight } from '../read-weight.js';
import { Arena } from './arena.js';
import { Program } from './program.js';
import { flushed } from './simd-engine.js';

/** With their gradients they take a gigabyte, half of the arena. */
const VALUES_A_PART = 2 ** 27;

interface Moments {
  gradient: Float32Array;
  first: Float32Array;
  second: Float32Array;
}

/** One AdamW update (Loshchilov & Hutter 2019, algorithm 2), which also clears the gradient. */
function update(
  values: Float32Array,
  { gradient, first, second }: Moments,
  step: number,
  rate: number,
  decay: number,
): void {
  const { beta1, beta2, epsilon } = ADAM;
  const [pace, correction, keep] = [rate / (1 - beta1 ** step), 1 / (1 - beta2 ** step), 1 - rate * decay];
  for (let i = 0; i < values.length; i++) {
    const mean = (first[i] = flushed(beta1 * first[i] + (1 - beta1) * gradient[i]));
    const square = (second[i] = beta2 * second[i] + (1 - beta2) * gradient[i] * gradient[i]);
    values[i] = keep * values[i] - (pace * mean) / (Math.sqrt(square * correction) + epsilon);
  }
  gradient.fill(0);
}

/** Trains with the kernels of the fast path. */
export async function simdTrainer(
  network: Network,
  { temperature, trainingMode, weightDecay }: TrainerOptions,
): Promise<Trainer> {
  const { input, output } = network;
  const [size, classCount] = [sizeOf(input.shape), output.shape[0]];
  const current = new Map<Weight, Float32Array>();
  const valuesOf = (weight: Weight): Float32Array =>
    current.get(weight) ?? current.set(weight, readWeight(weight)).get(weight)!;
  const moments = new Map<Weight | undefined, Moments>();
  for (const weight of trainableOf(network)) {
    const zeros = (): Float32Array => new Float32Array(valuesOf(weight).length);
    moments.set(weight, { gradient: zeros(), first: zeros(), second: zeros() });
  }
  const gradientOf = (weight: Weight | undefined): Float32Array | undefined => moments.get(weight)?.gradient;
  const random = trainingMode ? seededRandom() : undefined;
  const program = new Program(input, [output], { arena: await Arena.create(), valuesOf, gradientOf, random }, false);
  let steps = 0;
  return {
    step({ inputs, targets, learningRate }) {
      const total = inputs.length / size;
      // A batch's own statistics need as much of it at once as fits.
      const group = trainingMode ? evenPart(total, VALUES_A_PART / program.valuesAnInput) : program.group;
      for (let start = 0; start < total; start += group) {
        const count = Math.min(group, total - start);
        program.forward(inputs.subarray(start * size, (start + count) * size), count);
        const slopes = program.valuesAt(output, count).slice();
        for (let at = 0; at < slopes.length; at += classCount)
          softmax(slopes.subarray(at, at + classCount), temperature).forEach((chance, k) => {
            slopes[at + k] = flushed((chance - targets[start * classCount + at + k]) / (temperature * total));
          });
        program.backward(slopes, count);
      }
      program.collect();
      steps++;
      moments.forEach((state, weight) => update(valuesOf(weight!), state, steps, learningRate, weightDecay));
      program.load();
    },
    finish() {
      for (const [weight, values] of current)
        if (isVariable(weight)) tf.tidy(() => void weight.write(tf.tensor(values, weight.shape as number[])));
    },
  };
}
