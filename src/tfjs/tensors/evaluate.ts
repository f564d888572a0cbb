import * as tf from '@tensorflow/tfjs-core';
import type { Random } from '../../math/random.js';
import { dropoutMask } from '../engine.js';
import { scaleAndShift } from '../network/fuse.js';
import { type Activation, nodesBetween } from '../../graph/graph.js';
import { type ConvNode, isVariable, type Node, type NormNode, type PoolNode } from '../network/network.js';
import { isPadded, windowOn } from '../../graph/window.js';
import { convolve } from './convolve.js';
import { computeTableNode } from './table-operations.js';

export interface Mode {
  /** Whether the tape is recording. */
  taped?: boolean;
  /** With it, BatchNorm and dropout act as in training. */
  random?: Random;
}

/** Computes nodes with TensorFlow.js's operations. Call it inside `tidy`. */
export function evaluate(input: Node, x: tf.Tensor, outputs: readonly Node[], mode: Mode = {}): tf.Tensor[] {
  const nodes = nodesBetween(input, outputs);
  const lastReader = new Map(nodes.flatMap((node) => node.inputs.map((source) => [source, node] as const)));
  const values = new Map([[input, x]]);
  for (const node of nodes) {
    const inputs = node.inputs.map((source) => values.get(source)!);
    const run = (): tf.Tensor =>
      activate(tf.reshape(compute(node, inputs, x.shape[0], mode), [-1, ...node.shape]), node.activation);
    values.set(node, mode.taped ? run() : tf.tidy(run));
    if (mode.taped) continue;
    for (const source of node.inputs)
      if (source !== input && lastReader.get(source) === node && !outputs.includes(source))
        values.get(source)!.dispose();
  }
  return outputs.map((node) => values.get(node)!);
}

/** One node for `count` samples, without its activation, and in any shape. */
export function compute(node: Node, inputs: tf.Tensor[], count: number, { taped, random }: Mode): tf.Tensor {
  if ('views' in node) return computeTableNode(node, inputs, count);
  const [x] = inputs;
  switch (node.kind) {
    case 'conv':
    case 'depthwise': {
      const [kernel, bias] = [node.kernel.read() as tf.Tensor4D, node.bias?.read()];
      if (node.groups! > 1) return tf.add(inGroups(node, x as tf.Tensor4D, kernel), bias ?? 0);
      const y = convolve(x as tf.Tensor4D, kernel, node.window, node.kind === 'depthwise', taped ? undefined : bias);
      return taped && bias ? tf.add(y, bias) : y;
    }
    case 'dense': {
      const y = tf.matMul(tf.reshape(x, [-1, x.shape.at(-1)!]), node.kernel.read());
      return node.bias ? tf.add(y, node.bias.read()) : y;
    }
    case 'norm': {
      if (random && node.momentum !== undefined) return normaliseBatch(node, x, node.momentum);
      const [scale, shift] = scaleAndShift(node);
      return tf.add(tf.mul(x, scale), shift);
    }
    case 'maxPool':
    case 'meanPool':
      return pool(node, x as tf.Tensor4D);
    case 'dropout':
      return random ? tf.mul(x, tf.tensor(dropoutMask(x.size, node.rate, random), x.shape)) : x;
    case 'other':
      return node.apply(inputs);
    default:
      return inputs.reduce((sum, term) => tf.add(sum, tf.reshape(term, sum.shape)));
  }
}

function inGroups({ groups, window }: ConvNode, x: tf.Tensor4D, kernel: tf.Tensor4D): tf.Tensor {
  const [images, kernels] = [x, kernel].map((whole) => tf.split<tf.Tensor4D>(whole, groups!, 3));
  return tf.concat(
    images.map((image, i) => convolve(image, kernels[i], window, false)),
    3,
  );
}

function pool({ kind, window }: PoolNode, x: tf.Tensor4D): tf.Tensor {
  const [size, strides] = [[...window.size], [...window.strides]] as [number, number][];
  const [top, bottom, left, right] = window.pads;
  // Only a max-pool is ever padded otherwise than TensorFlow would.
  if (isPadded(window) && windowOn(x.shape.slice(1), size, strides, [1, 1], true).pads.join() !== window.pads.join())
    return tf.maxPool(
      tf.pad(
        x,
        [
          [0, 0],
          [top, bottom],
          [left, right],
          [0, 0],
        ],
        -1e30,
      ),
      size,
      strides,
      'valid',
    );
  const pad = isPadded(window) ? 'same' : 'valid';
  if (kind === 'maxPool') return tf.maxPool(x, size, strides, pad);
  const whole = pad === 'valid' && size[0] === x.shape[1] && size[1] === x.shape[2];
  return whole ? tf.mean(x, [1, 2]) : tf.avgPool(x, size, strides, pad);
}

function normaliseBatch(node: NormNode, x: tf.Tensor, momentum: number): tf.Tensor {
  const rows = tf.reshape(x, [-1, x.shape.at(-1)!]);
  const mean = tf.mean(rows, 0);
  const centred = tf.sub(rows, mean);
  const variance = tf.mean(tf.mul(centred, centred), 0);
  for (const [moving, now] of [[node.mean, mean] as const, [node.variance, variance] as const])
    if (isVariable(moving)) moving.write(tf.add(tf.mul(moving.read(), momentum), tf.mul(now, 1 - momentum)));
  return tf.add(tf.mul(centred, tf.div(node.gamma.read(), tf.sqrt(tf.add(variance, node.epsilon)))), node.beta.read());
}

function activate(x: tf.Tensor, activation?: Activation): tf.Tensor {
  if (!activation) return x;
  return activation.name === 'leaky' ? tf.leakyRelu(x, activation.slope) : tf[activation.name](x);
}
