// The operations of graph/operations/table.ts as ONNX's operators.
import { sizeOf } from '../../data/dataset.js';
import type { Shape, Tap } from '../../graph/graph.js';
import type { Curve } from '../../graph/operations/curves.js';
import type { PairingName } from '../../graph/operations/pairings.js';
import { ruleFor } from '../../graph/operations/table.js';
import { around, sameShape } from '../../graph/shapes.js';
import type { TableNode } from '../network/network.js';
import { type Batch, laidOut } from './layout.js';
import type { OnnxWriter } from './onnx-writer.js';

type CurveWriter = (writer: OnnxWriter, x: string, a: number, b: number) => string;

const plain =
  (type: string): CurveWriter =>
  (writer, x) =>
    writer.add(type, [x]);

const CURVES: Partial<Record<Curve['name'], CurveWriter>> = {
  abs: plain('Abs'),
  clip: (writer, x, low, high) => writer.add('Clip', [x, writer.scalar(low), writer.scalar(high)]),
  elu: (writer, x, a, b) => writer.add('Selu', [x], { alpha: { float: a }, gamma: { float: b } }),
  erf: plain('Erf'),
  exp: plain('Exp'),
  gelu: plain('Gelu'),
  hardSigmoid: (writer, x, a, b) => writer.add('HardSigmoid', [x], { alpha: { float: a }, beta: { float: b } }),
  hardSwish: plain('HardSwish'),
  leaky: (writer, x, slope) => writer.add('LeakyRelu', [x], { alpha: { float: slope } }),
  log: plain('Log'),
  power: (writer, x, exponent) => writer.add('Pow', [x, writer.scalar(exponent)]),
  sigmoid: plain('Sigmoid'),
  silu: (writer, x) => writer.add('Mul', [x, writer.add('Sigmoid', [x])]),
  softplus: plain('Softplus'),
  tanh: plain('Tanh'),
};

const PAIRINGS: Partial<Record<PairingName, string>> = {
  add: 'Add',
  subtract: 'Sub',
  multiply: 'Mul',
  divide: 'Div',
  power: 'Pow',
  max: 'Max',
  min: 'Min',
};

/** A resampling that mixes places is written as a matrix, which may have this many entries. */
const MOST_ENTRIES = 2 ** 22;

/** The place that each output copies, if that is all that they do. */
function copiedPlaces(taps: readonly Tap[], length: number): number[] | undefined {
  const copies = taps.length === length && taps.every(([to, , weight], i) => to === i && weight === 1);
  return copies ? taps.map(([, from]) => from) : undefined;
}

export function hasTableOperator(node: TableNode): boolean {
  if (node.kind === 'curve') return node.curve.name in CURVES;
  if (node.kind === 'pairing') return node.name in PAIRINGS;
  if (node.kind !== 'resample') return true;
  return !!copiedPlaces(node.taps, node.length) || node.length * node.views[0][node.axis] <= MOST_ENTRIES;
}

export function curved(writer: OnnxWriter, x: Batch, { name, a = 0, b = 0 }: Curve): Batch {
  return { ...x, name: CURVES[name]!(writer, x.name, a, b) };
}

/** `input` is the graph's own, which tells the size of the batch. */
export function tableOperator(writer: OnnxWriter, node: TableNode, inputs: Batch[], input: string): Batch {
  if (node.kind === 'curve') return curved(writer, inputs[0], node.curve);
  const shape = ruleFor(node).shape(node, node.views);
  if (node.kind === 'pairing' && inputs.some(({ planar }) => planar) && sameShape(shape, [1, ...node.shape])) {
    const planar = node.shape.length === 3;
    const both = inputs.map((x, i) => laidOut(writer, x, node.views[i].slice(1), planar));
    return { name: writer.add(PAIRINGS[node.name]!, both), shape: node.shape, planar };
  }
  const viewed = (): string[] => inputs.map((x, i) => laidOut(writer, x, node.views[i]));
  const result = (name: string, sides = shape): Batch => ({ name, shape: sides });
  switch (node.kind) {
    case 'constant': {
      const sides = [writer.add('Shape', [input], { end: 1 }), writer.integers([node.value.values.length])];
      const row = writer.floats(node.value.values, [1, node.value.values.length]);
      return result(writer.add('Expand', [row, writer.add('Concat', sides, { axis: 0 })]), [sizeOf(shape)]);
    }
    case 'pairing':
      return result(writer.add(PAIRINGS[node.name]!, viewed()));
    case 'transpose':
      return result(writer.add('Transpose', viewed(), { perm: [0, ...node.order.map((axis) => axis + 1)] }));
    case 'resample':
      return resampled(writer, inputs[0], around(node.views[0], node.axis), node.taps, node.length);
    case 'concat':
      return joined(writer, node, inputs, shape);
    case 'maximum':
      return result(writer.add('ReduceMax', [...viewed(), writer.integers([node.axis + 1])]));
    case 'product': {
      const [a, b] = viewed();
      return result(writer.add('MatMul', [a, writer.add('Transpose', [b], { perm: [0, 1, 3, 2] })]));
    }
    case 'softmax':
      return result(writer.add(node.log ? 'LogSoftmax' : 'Softmax', viewed(), { axis: shape.length }));
    case 'standardise': {
      const rows = [sizeOf(shape) / node.length, node.length];
      const operands = [laidOut(writer, inputs[0], rows), writer.floats(new Float32Array(node.length).fill(1))];
      return result(writer.add('LayerNormalization', operands, { epsilon: { float: node.epsilon } }), rows);
    }
  }
}

function joined(writer: OnnxWriter, node: TableNode & { axis: number }, inputs: Batch[], shape: Shape): Batch {
  const planar = inputs[0].planar && node.axis === 3 && sameShape(shape, [1, ...node.shape]);
  const parts = inputs.map((x, i) => laidOut(writer, x, node.views[i].slice(planar ? 1 : 0), planar));
  const name = writer.add('Concat', parts, { axis: planar ? 1 : node.axis + 1 });
  return { name, shape: planar ? node.shape : shape, planar };
}

/** `sides` are the sizes before, of and after the axis. */
function resampled(writer: OnnxWriter, x: Batch, sides: Shape, taps: readonly Tap[], length: number): Batch {
  const [[outer, from, inner], shape] = [sides, sides.with(1, length)];
  const places = copiedPlaces(taps, length);
  if (places)
    return { name: writer.add('Gather', [laidOut(writer, x, sides), writer.integers(places)], { axis: 2 }), shape };
  const matrix = new Float32Array(length * from);
  for (const [to, source, weight] of taps) matrix[inner > 1 ? to * from + source : source * length + to] += weight;
  if (inner > 1)
    return { name: writer.add('MatMul', [writer.floats(matrix, [length, from]), laidOut(writer, x, sides)]), shape };
  const rows = laidOut(writer, x, [outer, from]);
  return { name: writer.add('MatMul', [rows, writer.floats(matrix, [from, length])]), shape: [outer, length] };
}
