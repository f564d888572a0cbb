import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../../data/dataset.js';
import { nodesBetween } from '../../graph/graph.js';
import { addScaled } from '../../math/matrix.js';
import { seededRandom } from '../../math/random.js';
import { sum } from '../../math/statistics.js';
import { ADAM, type Trainer, type TrainerOptions } from '../engine.js';
import { isVariable, type Network, trainableOf, type Weight } from '../network/network.js';
import { kernelSize, multiplicationsOf } from '../network/work.js';
import { readWeight } from '../read-weight.js';
import { alone, type ModelPool, type Part, runsOf, type StepShare } from '../sharing/parts.js';
import { inSharedMemory, isPortable, type PortableNetwork, portableNetwork } from '../sharing/portable-network.js';
import { flushed } from './simd-engine.js';
import { weightGradients } from './weight-gradients.js';

/** Each part of a batch moves all the weights' gradients once. Beside this much work, that costs about a twentieth. */
const MULTIPLICATIONS_A_WEIGHT = 512;
/** The parts' gradients wait together to be summed, in at most 512 MB. */
const MOST_GRADIENTS = 2 ** 27;

interface Moments {
  first: Float32Array;
  second: Float32Array;
}

/** One AdamW update (Loshchilov & Hutter 2019, algorithm 2). */
function update(
  values: Float32Array,
  gradient: Float32Array,
  { first, second }: Moments,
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
}

/** How many inputs of a batch make a part. A power of two, so that the usual batches share out evenly. */
function partLength({ input, output }: Network, total: number): number {
  const nodes = nodesBetween(input, [output]);
  const weights = Math.max(1, sum(nodes.map(kernelSize)));
  const worthIt = (MULTIPLICATIONS_A_WEIGHT * weights) / Math.max(1, multiplicationsOf(nodes));
  return 2 ** Math.ceil(Math.log2(Math.max(1, worthIt, (total * weights) / MOST_GRADIENTS)));
}

/** Trains with the kernels of the fast path. The result is the same with a pool and without. */
export async function simdTrainer(
  network: Network,
  { temperature, trainingMode, weightDecay }: TrainerOptions,
  pool?: ModelPool,
): Promise<Trainer> {
  // A batch's own statistics, and the order of dropout's draws, keep it whole.
  const inParts = !trainingMode && isPortable(network);
  const stored = (values: Float32Array): Float32Array => (pool && inParts ? inSharedMemory(values) : values);
  const current = new Map<Weight, Float32Array>();
  const valuesOf = (weight: Weight): Float32Array =>
    current.get(weight) ?? current.set(weight, stored(readWeight(weight))).get(weight)!;
  const trained = trainableOf(network);
  const moments = trained.map((weight): Moments => {
    const { length } = valuesOf(weight);
    return { first: new Float32Array(length), second: new Float32Array(length) };
  });
  const here = await weightGradients(network, trained, valuesOf, trainingMode ? seededRandom() : undefined);
  let copy: PortableNetwork | undefined;
  const portable = (): PortableNetwork => (copy ??= portableNetwork(network, valuesOf, { trained }));
  let step = 0;

  // Arrays that were made anew for each step would keep the collector's threads busy on the pool's cores.
  const [slots, weightCount]: [Float32Array[], number] = [[], sum(moments.map(({ first }) => first.length))];
  const slot = (k: number): Float32Array => (slots[k] ??= stored(new Float32Array(weightCount)));
  let room: Float32Array = new Float32Array(0);

  async function gradientOf(inputs: Float32Array, targets: Float32Array): Promise<Float32Array> {
    const total = inputs.length / sizeOf(network.input.shape);
    const runs = runsOf(total, inParts && trained.length > 0 ? partLength(network, total) : total);
    const isShared = pool !== undefined && runs.length > 1;
    if (isShared && room.length < inputs.length) room = stored(inputs);
    if (isShared) room.set(inputs);
    const parts = runs.map((of, k): Part & StepShare => ({
      wanted: 'weightGradients',
      inputs: of(isShared ? room.subarray(0, inputs.length) : inputs),
      targets: of(targets),
      total,
      temperature,
      step,
      into: slot(isShared ? k : Math.min(k, 1)),
    }));
    if (isShared) await pool.share(portable, parts, here);
    for (const [k, part] of parts.entries()) {
      if (!isShared) await here(part);
      if (k > 0) addScaled(slot(0), part.into, 1);
    }
    return slot(0);
  }

  return {
    async step({ inputs, targets, learningRate }) {
      const gradient = await gradientOf(inputs, alone(targets));
      step++;
      let end = 0;
      trained.forEach((weight, i) => {
        const values = valuesOf(weight);
        update(values, gradient.subarray(end, (end += values.length)), moments[i], step, learningRate, weightDecay);
      });
    },
    finish() {
      for (const [weight, values] of current)
        if (isVariable(weight)) tf.tidy(() => void weight.write(tf.tensor(values.slice(), weight.shape as number[])));
    },
  };
}
