import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../../data/dataset.js';
import { sum } from '../../math/statistics.js';
import { CounterpoisonError } from '../../support/error.js';
import type { Engine, Upstream } from '../engine.js';
import { nodesBetween } from '../../graph/graph.js';
import { isOpaque, type Network, type Node } from '../network/network.js';
import { evaluate } from './evaluate.js';
import { withMendedGradients } from './mended-gradients.js';
import { withMendedKernels } from './mended-kernels.js';

/** The tape holds every node's values: 2²⁴ of them, with their gradients, stay within a few hundred megabytes. */
const VALUES_AT_ONCE = 2 ** 24;

/** How many values the tape holds for one input. */
export function valuesAnInput({ input, output }: Network): number {
  const [size, nodes] = [sizeOf(input.shape), nodesBetween(input, [output])];
  // A graph model's inner values are hidden from the count. A deep one has about this many.
  const least = (nodes.some(isOpaque) ? 128 : 32) * size;
  return Math.max(least, size + sum(nodes.map(({ shape }) => sizeOf(shape))));
}

/** The general path: any network, with TensorFlow.js's operations and tape, on the active backend. */
export function tensorEngine({ input, output }: Network): Engine {
  const [size, classCount] = [sizeOf(input.shape), output.shape[0]];
  const step = Math.max(1, Math.floor(VALUES_AT_ONCE / valuesAnInput({ input, output })));

  async function inParts(
    inputs: Float32Array,
    widths: number[],
    run: (x: tf.Tensor, start: number) => tf.Tensor[],
  ): Promise<Float32Array[]> {
    const count = inputs.length / size;
    const results = widths.map((width) => new Float32Array(count * width));
    for (let start = 0; start < count; start += step) {
      const part = inputs.subarray(start * size, (start + step) * size);
      const tensors = tf.tidy(() => run(tf.tensor(part, [part.length / size, ...input.shape]), start));
      try {
        for (const [i, tensor] of tensors.entries()) results[i].set(await tensor.data(), start * widths[i]);
      } finally {
        tf.dispose(tensors);
      }
    }
    return results;
  }

  function sentBack(logits: tf.Tensor, upstream: Upstream, start: number): tf.Tensor {
    const end = start + logits.shape[0];
    if ('weights' in upstream)
      return tf.tensor(upstream.weights.subarray(start * classCount, end * classCount), logits.shape);
    const own = tf.cast(tf.oneHot(tf.tensor1d(upstream.labels.slice(start, end), 'int32'), classCount), 'float32');
    return tf.sub(tf.softmax(tf.sub(logits, tf.mul(own, 1e30))), own);
  }

  const forward = (x: tf.Tensor, nodes: readonly Node[]): tf.Tensor[] =>
    withMendedKernels(() => evaluate(input, x, nodes), false);

  return {
    pooled: (inputs, nodes) =>
      inParts(
        inputs,
        nodes.map(({ shape }) => 2 * shape.at(-1)!),
        (x) => forward(x, nodes).map((maps, i) => pooledChannels(maps, x.shape[0], nodes[i].shape.at(-1)!)),
      ),
    values: (inputs, nodes) =>
      inParts(
        inputs,
        nodes.map(({ shape }) => sizeOf(shape)),
        (x) => forward(x, nodes),
      ),
    async gradients(inputs, upstream) {
      const [gradients] = await inParts(inputs, [size], (x, start) => {
        const loss = (taped: tf.Tensor): tf.Tensor =>
          lossWithSlope(evaluate(input, taped, [output], { taped: true })[0], (logits) =>
            sentBack(logits, upstream, start),
          );
        return [differentiate(() => tf.grad(loss)(x), false)];
      });
      return gradients;
    },
  };
}

function pooledChannels(maps: tf.Tensor, count: number, channels: number): tf.Tensor {
  const rows = tf.reshape(maps, [count, -1, channels]);
  return tf.concat([tf.mean(rows, 1), tf.max(rows, 1)], 1);
}

/** A scalar of no meaning, whose gradient by the logits is `slope(logits)`. */
export function lossWithSlope(logits: tf.Tensor, slope: (logits: tf.Tensor) => tf.Tensor): tf.Scalar {
  return tf.customGrad((z, save) => {
    (save as tf.GradSaveFunc)([z as tf.Tensor]);
    return { value: tf.scalar(0), gradFunc: (_: tf.Scalar, [saved]: tf.Tensor[]) => slope(saved) };
  })(logits);
}

/** Runs the tape with the mended gradients, and explains an operation that still has none. */
export function differentiate<T>(work: () => T, byWeights: boolean): T {
  const { state } = tf.engine();
  const { gradientDepth, kernelDepth } = state;
  try {
    return withMendedGradients(() => withMendedKernels(work, byWeights));
  } catch (cause) {
    // A throw inside the tape leaves the engine's counters raised, and it would then record everything for ever.
    Object.assign(state, { gradientDepth, kernelDepth });
    const { message } = cause as Error;
    if (!/gradient|not registered/i.test(message)) throw cause;
    throw new CounterpoisonError(
      `TensorFlow.js cannot differentiate this model on the ${tf.getBackend()} backend: ${message.replace(/\.?$/, '.')} Try the native backend, or export the model without that operation.`,
      { cause },
    );
  }
}
