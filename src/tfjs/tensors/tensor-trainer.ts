import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../../data/dataset.js';
import { seededRandom } from '../../math/random.js';
import { ADAM, evenPart, type Trainer, type TrainerOptions } from '../engine.js';
import { type Network, trainableOf } from '../network/network.js';
import { evaluate } from './evaluate.js';
import { differentiate, lossWithSlope, valuesAnInput } from './tensor-engine.js';

/** The tape holds a few tensors for each node, so 2²⁶ values take about a gigabyte. */
const VALUES_A_PART = 2 ** 26;

const rowsOf = (values: Float32Array, size: number, start: number, count: number): Float32Array =>
  values.subarray(start * size, (start + count) * size);

/** Trains any network with TensorFlow.js's operations and tape. */
export function tensorTrainer(network: Network, { temperature, trainingMode, weightDecay }: TrainerOptions): Trainer {
  const { input, output } = network;
  const weights = trainableOf(network);
  const frozen = weights.filter((weight) => !weight.trainable);
  for (const weight of frozen) weight.trainable = true;
  const variables = weights.map((weight) => weight.read() as tf.Variable);
  const optimiser = tf.train.adam(0, ADAM.beta1, ADAM.beta2, ADAM.epsilon);
  const mode = { taped: true, random: trainingMode ? seededRandom() : undefined };
  const size = sizeOf(input.shape);

  /** Some inputs' share of the gradient of a batch of `total`. */
  function gradientsOf(inputs: Float32Array, targets: Float32Array, total: number): tf.NamedTensorMap {
    const x = tf.tensor(inputs, [inputs.length / size, ...input.shape]);
    const slope = (logits: tf.Tensor): tf.Tensor =>
      tf.div(tf.sub(tf.softmax(tf.div(logits, temperature)), tf.tensor(targets, logits.shape)), temperature * total);
    const loss = (): tf.Scalar => lossWithSlope(evaluate(input, x, [output], mode)[0], slope);
    return differentiate(() => tf.variableGrads(loss, variables), true).grads;
  }

  return {
    step({ inputs, targets, learningRate }) {
      const total = inputs.length / size;
      const part = evenPart(total, VALUES_A_PART / valuesAnInput(network));
      tf.tidy(() => {
        let grads: tf.NamedTensorMap = {};
        for (let start = 0; start < total; start += part) {
          const before = grads;
          grads = tf.tidy(() => {
            const own = gradientsOf(
              rowsOf(inputs, size, start, part),
              rowsOf(targets, output.shape[0], start, part),
              total,
            );
            for (const name in before) own[name] = tf.add(own[name], before[name]);
            return own;
          });
          tf.dispose(before);
        }
        if (weightDecay)
          for (const variable of variables) variable.assign(tf.mul(variable, 1 - learningRate * weightDecay));
        // Adam has no setter for its rate, but reads the field at each step.
        Object.assign(optimiser, { learningRate }).applyGradients(grads as Record<string, tf.Variable>);
      });
    },
    finish() {
      optimiser.dispose();
      for (const weight of frozen) weight.trainable = false;
    },
  };
}
