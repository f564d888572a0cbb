// The operations of the graph's table in TensorFlow.js's, for backends that are faster than our kernels.
import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../../data/dataset.js';
import type { Shape } from '../../graph/graph.js';
import type { Curve } from '../../graph/operations/curves.js';
import type { PairingName } from '../../graph/operations/pairings.js';
import { around } from '../../graph/shapes.js';
import { indexes } from '../../math/statistics.js';
import type { TableNode } from '../network/network.js';

/** A function with a slope of our choice, where TensorFlow.js has none or another. */
function withSlope(x: tf.Tensor, value: (x: tf.Tensor) => tf.Tensor, slope: (x: tf.Tensor) => tf.Tensor): tf.Tensor {
  return tf.customGrad((input, save) => {
    (save as tf.GradSaveFunc)([input as tf.Tensor]);
    return {
      value: value(input as tf.Tensor),
      gradFunc: (dy: tf.Tensor, [saved]: tf.Tensor[]) => tf.mul(dy, slope(saved)),
    };
  })(x);
}

const asFloat = (truth: tf.Tensor): tf.Tensor => tf.cast(truth, 'float32');
const clip = (x: tf.Tensor, low: number, high: number): tf.Tensor =>
  withSlope(
    x,
    (y) => tf.minimum(tf.maximum(y, low), high),
    (y) => asFloat(tf.logicalAnd(tf.greater(y, low), tf.less(y, high))),
  );
const line = (x: tf.Tensor, slope: number, shift: number): tf.Tensor => tf.add(tf.mul(x, slope), shift);

const CURVES: Record<Curve['name'], (x: tf.Tensor, a: number, b: number) => tf.Tensor> = {
  abs: (x) => tf.abs(x),
  ceil: (x) => tf.ceil(x),
  clip,
  elu: (x, a, b) => tf.add(tf.mul(tf.relu(x), b), tf.mul(tf.sub(tf.elu(x), tf.relu(x)), a * b)),
  erf: (x) => tf.erf(x),
  exp: (x) => tf.exp(x),
  floor: (x) => tf.floor(x),
  gelu: (x) => tf.mul(x, line(tf.erf(tf.mul(x, Math.SQRT1_2)), 0.5, 0.5)),
  hardSigmoid: (x, a, b) => clip(line(x, a, b), 0, 1),
  hardSwish: (x) => tf.mul(x, clip(line(x, 1 / 6, 0.5), 0, 1)),
  isNaN: (x) => withSlope(x, (y) => asFloat(tf.notEqual(y, y)), tf.zerosLike),
  leaky: (x, slope) => tf.leakyRelu(x, slope),
  log: (x) => tf.log(x),
  power: (x, a) =>
    withSlope(
      x,
      (y) => tf.pow(y, a),
      (y) => tf.where(tf.logicalAnd(tf.equal(y, 0), a < 1), tf.zerosLike(y), tf.mul(tf.pow(y, a - 1), a)),
    ),
  sigmoid: (x) => tf.sigmoid(x),
  silu: (x) => tf.mul(x, tf.sigmoid(x)),
  softplus: (x) => withSlope(x, (y) => tf.add(tf.relu(y), tf.log1p(tf.exp(tf.neg(tf.abs(y))))), tf.sigmoid),
  tanh: (x) => tf.tanh(x),
  tanhGelu: (x) => tf.mul(x, tf.sigmoid(tf.mul(tf.mul(x, Math.sqrt(8 / Math.PI)), line(tf.square(x), 0.044715, 1)))),
  truncate: (x) => withSlope(x, (y) => tf.mul(tf.sign(y), tf.floor(tf.abs(y))), tf.onesLike),
};

const isZero = (x: tf.Tensor): tf.Tensor => withSlope(x, (y) => asFloat(tf.equal(y, 0)), tf.zerosLike);
/** An infinity would make a NaN of a product or a difference. */
const finite = (x: tf.Tensor): tf.Tensor => clip(x, -1e38, 1e38);

const spread = (x: tf.Tensor, like: tf.Tensor): tf.Tensor => tf.add(x, tf.zeros(like.shape));

const PAIRINGS: Record<PairingName, (a: tf.Tensor, b: tf.Tensor) => tf.Tensor> = {
  add: tf.add,
  subtract: tf.sub,
  multiply: tf.mul,
  divide: tf.div,
  power: tf.pow,
  // Their own gradients do not broadcast.
  max: (a, b) => tf.maximum(spread(a, b), spread(b, a)),
  min: (a, b) => tf.minimum(spread(a, b), spread(b, a)),
  equal: (a, b) => isZero(tf.sub(finite(a), finite(b))),
  less: (a, b) => tf.sub(1, isZero(tf.relu(tf.sub(finite(b), finite(a))))),
  mask: (a, b) => tf.mul(finite(a), tf.sub(1, isZero(b))),
};

function resample(
  x: tf.Tensor,
  view: Shape,
  { axis, length, taps }: Extract<TableNode, { kind: 'resample' }>,
): tf.Tensor {
  const [, from, inner] = around(view, axis);
  const runs = tf.reshape(x, [-1, from, inner]);
  const isSlice =
    taps.length === length &&
    taps.every(([to, source, weight], i) => to === i && source === taps[0]?.[1] + i && weight === 1);
  if (isSlice) return tf.slice(runs, [0, taps[0][1], 0], [-1, length, -1]);
  const matrix = new Float32Array(from * length);
  for (const [to, source, weight] of taps) matrix[source * length + to] += weight;
  const mixed = tf.matMul(tf.reshape(tf.transpose(runs, [0, 2, 1]), [-1, from]), tf.tensor(matrix, [from, length]));
  return tf.transpose(tf.reshape(mixed, [-1, inner, length]), [0, 2, 1]);
}

/** A node for `count` samples, in any shape. */
export function computeTableNode(node: TableNode, inputs: tf.Tensor[], count: number): tf.Tensor {
  const [[x], { views }] = [inputs, node];
  // Backends take few axes, so those of one value are left out.
  const long = indexes(views[0]?.length ?? 0).filter((axis) => views.some((view) => view[axis] > 1));
  const squeezed = (i: number): tf.Tensor => tf.reshape(inputs[i], [count, ...long.map((axis) => views[i][axis])]);
  const rows = (length: number): tf.Tensor => tf.reshape(x, [-1, length]);
  switch (node.kind) {
    case 'constant':
      return tf.tile(tf.tensor(node.value.values, [1, sizeOf(node.shape)]), [count, 1]);
    case 'curve':
      return CURVES[node.curve.name](x, node.curve.a ?? 0, node.curve.b ?? 0);
    case 'pairing':
      return PAIRINGS[node.name](squeezed(0), squeezed(1));
    case 'transpose':
      return tf.transpose(squeezed(0), [
        0,
        ...node.order.filter((axis) => long.includes(axis)).map((axis) => 1 + long.indexOf(axis)),
      ]);
    case 'resample':
      return resample(x, views[0], node);
    case 'concat':
      return tf.concat(
        inputs.map((input, i) => tf.reshape(input, [-1, sizeOf(views[i].slice(node.axis))])),
        1,
      );
    case 'maximum':
      return tf.max(tf.reshape(x, [-1, ...around(views[0], node.axis).slice(1)]), 1);
    case 'product': {
      const [a, b] = inputs.map((input, i) => tf.reshape(input, [-1, ...views[i].slice(1)]));
      return tf.matMul(a, b, false, true);
    }
    case 'softmax':
      return (node.log ? tf.logSoftmax : tf.softmax)(rows(views[0].at(-1)!));
    case 'standardise': {
      const centred = tf.sub(rows(node.length), tf.mean(rows(node.length), 1, true));
      return tf.mul(centred, tf.rsqrt(tf.add(tf.mean(tf.square(centred), 1, true), node.epsilon)));
    }
  }
}
