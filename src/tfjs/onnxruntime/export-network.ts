// A network's forward pass as an ONNX model, whatever it was read from.
import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../../data/dataset.js';
import { type Activation, nodesBetween, type Window } from '../../graph/graph.js';
import { sameShape } from '../../graph/shapes.js';
import { isDilated, isPadded } from '../../graph/window.js';
import { scaleAndShift } from '../network/fuse.js';
import type { ConvNode, DenseNode, Node, NormNode, PoolNode } from '../network/network.js';
import { readWeight } from '../read-weight.js';
import { type Batch, laidOut } from './layout.js';
import { type Attributes, OnnxWriter } from './onnx-writer.js';
import { curved, hasTableOperator, tableOperator } from './table-operators.js';

export const INPUT = 'input';
export const outputName = (index: number): string => `output${index}`;

export function hasOperator(node: Node): boolean {
  if (node.kind === 'other' || sizeOf(node.shape) === 0) return false;
  if (node.kind === 'maxPool' || node.kind === 'meanPool') return !isDilated(node.window);
  return !('views' in node) || hasTableOperator(node);
}

/** A model from rows of inputs to rows of each output. If `pooled`, those hold each channel's mean, then its maximum. */
export function exportNetwork(input: Node, outputs: readonly Node[], pooled: boolean): Uint8Array {
  const [writer, size] = [new OnnxWriter(), sizeOf(input.shape)];
  const batches = new Map<Node, Batch>([[input, { name: writer.input(INPUT, [size]), shape: [size] }]]);
  for (const node of nodesBetween(input, outputs)) {
    const inputs = node.inputs.map((source) => batches.get(source)!);
    const result = operator(writer, node, inputs);
    batches.set(node, node.activation ? activated(writer, result, node.activation) : result);
  }
  outputs.forEach((node, i) => {
    const batch = pooled ? pooledChannels(writer, batches.get(node)!, node) : batches.get(node)!;
    const row = [sizeOf(batch.shape)];
    writer.output(outputName(i), laidOut(writer, batch, row), row);
  });
  return writer.finish();
}

function operator(writer: OnnxWriter, node: Node, inputs: Batch[]): Batch {
  if ('views' in node) return tableOperator(writer, node, inputs, INPUT);
  const [x] = inputs;
  switch (node.kind) {
    case 'conv':
    case 'depthwise':
      return convolved(writer, node, x);
    case 'dense':
      return dense(writer, node, x);
    case 'maxPool':
    case 'meanPool':
      return pool(writer, node, x);
    case 'norm':
      return normalised(writer, node, x);
    default:
      // Dropout passes its input on, and a reshaping is left to its reader.
      return inputs.reduce((total, term) => ({
        ...total,
        name: writer.add('Add', [total.name, laidOut(writer, term, total.shape, total.planar)]),
      }));
  }
}

function activated(writer: OnnxWriter, x: Batch, activation: Activation): Batch {
  if (activation.name === 'leaky') return curved(writer, x, { name: 'leaky', a: activation.slope });
  if (activation.name === 'relu6') return curved(writer, x, { name: 'clip', a: 0, b: 6 });
  return { ...x, name: writer.add(activation.name === 'relu' ? 'Relu' : 'Elu', [x.name]) };
}

function attributesOf({ size, strides, pads: [top, bottom, left, right] }: Window): Attributes {
  return { kernel_shape: size, strides, pads: [top, left, bottom, right] };
}

function convolved(writer: OnnxWriter, node: ConvNode, x: Batch): Batch {
  const { window, shape, bias } = node;
  const [from, taps, outputs] = [node.inputs[0].shape, sizeOf(window.size), shape[2]];
  const group = node.kind === 'depthwise' ? from[2] : (node.groups ?? 1);
  const inputs = from[2] / group;
  const kernel = readWeight({
    read: () => tf.transpose(tf.reshape(node.kernel.read(), [taps, inputs, outputs]), [2, 1, 0]),
  });
  const operands = [laidOut(writer, x, from, true), writer.floats(kernel, [outputs, inputs, ...window.size])];
  if (bias) operands.push(writer.floats(readWeight(bias)));
  const attributes = { ...attributesOf(window), dilations: window.dilations, group };
  return { name: writer.add('Conv', operands, attributes), shape, planar: true };
}

function dense(writer: OnnxWriter, { inputs: [source], kernel, bias, shape }: DenseNode, x: Batch): Batch {
  const matrix = writer.floats(readWeight(kernel), [source.shape.at(-1)!, shape.at(-1)!]);
  const product = writer.add('MatMul', [laidOut(writer, x, source.shape), matrix]);
  return { name: bias ? writer.add('Add', [product, writer.floats(readWeight(bias))]) : product, shape };
}

function pool(writer: OnnxWriter, { kind, window, inputs: [source], shape }: PoolNode, x: Batch): Batch {
  const [type, planes] = [kind === 'maxPool' ? 'MaxPool' : 'AveragePool', laidOut(writer, x, source.shape, true)];
  const isGlobal = sameShape(window.size, source.shape.slice(0, 2)) && !isPadded(window);
  const name = isGlobal ? writer.add(`Global${type}`, [planes]) : writer.add(type, [planes], attributesOf(window));
  return { name, shape, planar: true };
}

function normalised(writer: OnnxWriter, node: NormNode, x: Batch): Batch {
  const { shape } = node;
  const [scale, shift] = [0, 1].map((i) => readWeight({ read: () => scaleAndShift(node)[i] }));
  if (shape.length === 3) {
    // onnxruntime makes one step of this operator and the activation after it.
    const moments = [0, 1].map((value) => new Float32Array(scale.length).fill(value));
    const operands = [laidOut(writer, x, shape, true), ...[scale, shift, ...moments].map((row) => writer.floats(row))];
    return { name: writer.add('BatchNormalization', operands, { epsilon: { float: 0 } }), shape, planar: true };
  }
  let name = laidOut(writer, x, shape);
  if (scale.some((value) => value !== 1)) name = writer.add('Mul', [name, writer.floats(scale)]);
  if (shift.some((value) => value !== 0)) name = writer.add('Add', [name, writer.floats(shift)]);
  return { name, shape };
}

function pooledChannels(writer: OnnxWriter, x: Batch, { shape }: Node): Batch {
  const channels = shape.at(-1)!;
  const planar = x.planar && sameShape(x.shape, shape);
  const rows = planar ? x.name : laidOut(writer, x, [sizeOf(shape) / channels, channels]);
  const halves = planar
    ? ['GlobalAveragePool', 'GlobalMaxPool'].map((type) => writer.add('Flatten', [writer.add(type, [rows])]))
    : ['ReduceMean', 'ReduceMax'].map((type) => writer.add(type, [rows, writer.integers([1])], { keepdims: 0 }));
  return { name: writer.add('Concat', halves, { axis: 1 }), shape: [2 * channels] };
}
