import * as tf from '@tensorflow/tfjs-core';
import type { layers, LayerVariable } from '@tensorflow/tfjs-layers';
import { sizeOf } from '../../data/dataset.js';
import type { Activation, Pads } from '../../graph/graph.js';
import type { ConvNode, Node, NormNode, Weight } from './network.js';
import { pairOf, windowOn } from '../../graph/window.js';

/** The fields of tfjs-layers' own layers that we read. Their `getConfig()` leaves some of them out. */
interface Fields {
  activation?: { getClassName(): string; apply(x: tf.Tensor): tf.Tensor };
  dataFormat?: string;
  padding: string | number[][];
  kernelSize: number[];
  poolSize: number[];
  strides: number[];
  dilationRate?: number | number[];
  kernel: LayerVariable;
  depthwiseKernel: LayerVariable;
  pointwiseKernel: LayerVariable;
  bias?: LayerVariable | null;
  gamma?: LayerVariable;
  beta?: LayerVariable;
  movingMean: LayerVariable;
  movingVariance: LayerVariable;
  axis: number;
  epsilon: number;
  momentum: number;
  maxValue?: number | null;
  alpha: number;
  rate: number;
  scale: number | number[];
  offset: number | number[];
  _trainableWeights: LayerVariable[];
}

/** One layer, which is no model itself, as nodes on top of `inputs`. */
export function lowerLayer(layer: layers.Layer, inputs: Node[]): Node {
  const fields = layer as unknown as Fields;
  const shapes = inputs.map((input) => [null, ...input.shape]);
  const shape = (layer.computeOutputShape(shapes.length === 1 ? shapes[0] : shapes) as number[]).slice(1);
  const name = layer.getClassName();
  const convolves = ['Conv2D', 'DepthwiseConv2D', 'SeparableConv2D'].includes(name);
  if (fields.dataFormat === 'channelsFirst' && convolves) {
    const node = convolution(name, fields, transposed(inputs[0], [1, 2, 0]), [shape[1], shape[2], shape[0]]);
    return activated(fields, transposed(node, [2, 0, 1]));
  }
  if (convolves) return activated(fields, convolution(name, fields, inputs[0], shape));
  const known = fields.dataFormat === 'channelsFirst' ? undefined : simpleNode(name, layer, inputs, shape);
  const apply = (values: tf.Tensor[]): tf.Tensor =>
    name === 'BatchNormalization'
      ? normalisedAlong(fields, values[0])
      : (layer.call(values.length > 1 ? values : values[0], {}) as tf.Tensor);
  const pads = name === 'ZeroPadding2D' ? ((fields.padding as number[][]).flat() as unknown as Pads) : undefined;
  return (
    known ?? {
      kind: 'other',
      name: name.toLowerCase(),
      inputs,
      shape,
      apply,
      settings: () => inferenceConfig(layer),
      pads,
      trainable: fields._trainableWeights,
    }
  );
}

/** BatchNorm on any axis. The kernels of wasm and cpu take it for the last, whatever the statistics' shape. */
function normalisedAlong({ axis, gamma, beta, movingMean, movingVariance, epsilon }: Fields, x: tf.Tensor): tf.Tensor {
  const shape = x.shape.map(() => 1).with(axis, -1);
  const along = (weight: Weight): tf.Tensor => tf.reshape(weight.read(), shape);
  const y = tf.div(tf.sub(x, along(movingMean)), tf.sqrt(tf.add(along(movingVariance), epsilon)));
  return tf.add(tf.mul(y, gamma ? along(gamma) : 1), beta ? along(beta) : 0);
}

/** A layer's config without its names, and without what only training uses. */
function inferenceConfig(layer: layers.Layer): string {
  const unused = /^(name|trainable|dtype|batchInputShape|seed)$|(Initializer|Regularizer|Constraint)$/;
  return JSON.stringify(layer.getConfig(), (key, value) => (unused.test(key) || value === null ? undefined : value));
}

function simpleNode(name: string, layer: layers.Layer, inputs: Node[], shape: number[]): Node | undefined {
  const fields = layer as unknown as Fields;
  const [input] = inputs;
  const same = (activation?: Activation): Node => ({ kind: 'sum', inputs, shape, activation });
  const kind = name.includes('Max') ? 'maxPool' : 'meanPool';
  switch (name) {
    case 'Dense':
      return activated(fields, { kind: 'dense', inputs, shape, kernel: fields.kernel, bias: fields.bias ?? undefined });
    case 'BatchNormalization':
      return fields.axis === -1 || fields.axis === shape.length ? batchNorm(fields, input, layer.trainable) : undefined;
    case 'Rescaling':
      return rescaled(input, [fields.scale].flat(), [fields.offset].flat());
    case 'MaxPooling2D':
    case 'AveragePooling2D': {
      const [size, strides] = [pairOf(fields.poolSize), pairOf(fields.strides)];
      return { kind, inputs, shape, window: windowOn(input.shape, size, strides, [1, 1], fields.padding === 'same') };
    }
    case 'GlobalMaxPooling2D':
    case 'GlobalAveragePooling2D': {
      const window = windowOn(input.shape, pairOf(input.shape), [1, 1], [1, 1], false);
      return { kind: 'sum', inputs: [{ kind, inputs, shape: [1, 1, ...shape], window }], shape };
    }
    case 'Activation':
      return activated(fields, input);
    case 'ReLU':
      if (fields.maxValue == null) return same({ name: 'relu' });
      return fields.maxValue === 6 ? same({ name: 'relu6' }) : undefined;
    case 'LeakyReLU':
      return fields.alpha >= 0 ? same({ name: 'leaky', slope: fields.alpha }) : undefined;
    case 'ELU':
      return same({ name: 'elu' });
    case 'Add':
      return inputs.every((other) => sizeOf(other.shape) === sizeOf(shape)) ? same() : undefined;
    case 'Flatten':
    case 'Reshape':
      return same();
    case 'Dropout':
      return { kind: 'dropout', inputs, shape, rate: fields.rate };
    case 'GaussianNoise':
    case 'GaussianDropout':
    case 'AlphaDropout':
      return input;
    default:
      return undefined;
  }
}

function convolution(name: string, fields: Fields, input: Node, shape: number[]): Node {
  const [size, strides, dilations] = [fields.kernelSize, fields.strides, fields.dilationRate].map(pairOf);
  const bias = fields.bias ?? undefined;
  let window = windowOn(input.shape, size, strides, dilations, fields.padding === 'same');
  let inputs = [input];
  if (input.kind === 'other' && input.pads) {
    window = { ...window, pads: input.pads.map((pad, side) => pad + window.pads[side]) as unknown as Pads };
    inputs = input.inputs;
  }
  // The depthwise layer's own output shape leaves dilation out.
  const sides = [0, 1].map((axis) => {
    const padded = inputs[0].shape[axis] + window.pads[2 * axis] + window.pads[2 * axis + 1];
    return Math.floor((padded - (size[axis] - 1) * dilations[axis] - 1) / strides[axis]) + 1;
  });
  const output = [...sides, shape[2]];
  if (name === 'Conv2D') return { kind: 'conv', inputs, shape: output, window, kernel: fields.kernel, bias };
  const kernel = fields.depthwiseKernel;
  const depth = sizeOf(kernel.shape.slice(2) as number[]);
  const depthwise: ConvNode = { kind: 'depthwise', inputs, shape: [...sides, depth], window, kernel };
  if (name === 'DepthwiseConv2D') return { ...depthwise, bias };
  const point = windowOn(sides, [1, 1], [1, 1], [1, 1], false);
  return { kind: 'conv', inputs: [depthwise], shape: output, window: point, kernel: fields.pointwiseKernel, bias };
}

function activated({ activation }: Fields, node: Node): Node {
  const name = activation?.getClassName() ?? 'linear';
  const common = { inputs: [node], shape: node.shape };
  if (name === 'linear') return node;
  if (name === 'relu' || name === 'relu6' || name === 'elu') return { kind: 'sum', ...common, activation: { name } };
  return { kind: 'other', name, ...common, apply: ([x]) => activation!.apply(x) };
}

/** The input with its axes in another order. */
export function transposed(input: Node, order: number[]): Node {
  const apply = ([x]: tf.Tensor[]): tf.Tensor => tf.transpose(x, [0, ...order.map((axis) => axis + 1)]);
  const shape = order.map((axis) => input.shape[axis]);
  return { kind: 'other', name: 'permute', inputs: [input], shape, apply, settings: () => order };
}

/** As in Keras, a frozen BatchNorm keeps to its moving statistics. */
function batchNorm(fields: Fields, input: Node, trainable: boolean): NormNode {
  const plain = rescaled(input, [1], [0]);
  return {
    ...plain,
    gamma: fields.gamma ?? plain.gamma,
    beta: fields.beta ?? plain.beta,
    mean: fields.movingMean,
    variance: fields.movingVariance,
    epsilon: fields.epsilon,
    momentum: trainable ? fields.momentum : undefined,
  };
}

/** scale·x + shift, with one number for all channels or one for each. */
export function rescaled(input: Node, scale: readonly number[], shift: readonly number[]): NormNode {
  const length = input.shape.at(-1)!;
  const [gamma, beta, mean, variance] = [scale, shift, [0], [1]].map((values): Weight => ({
    read: () => tf.tensor1d(Float32Array.from({ length }, (_, i) => values[i % values.length])),
  }));
  return { kind: 'norm', inputs: [input], shape: input.shape, gamma, beta, mean, variance, epsilon: 0 };
}
