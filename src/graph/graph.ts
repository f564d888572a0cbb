// A network as plain data: nodes that each apply one operation to earlier nodes. Shapes leave out the batch.
import type { Curve } from './operations/curves.js';
import type { PairingName } from './operations/pairings.js';

export type Shape = readonly number[];
export type Pair = readonly [rows: number, columns: number];
export type Pads = readonly [top: number, bottom: number, left: number, right: number];

/** Values in row-major order. */
export interface Tensor {
  shape: Shape;
  values: Float32Array;
}

/** A transposition: values of this shape, with their axes put in this order. */
export interface Move {
  shape: Shape;
  order: Shape;
}

/** A tensor that does not depend on the input. Only one with an `origin` can be trained, as its file has a place for it. */
export interface Constant extends Tensor {
  /** The stored weight that it is, and the transpositions that made it of that one. */
  origin?: { name: string; moves: readonly Move[] };
}

export interface Window {
  size: Pair;
  strides: Pair;
  dilations: Pair;
  pads: Pads;
}

/** The activations whose slope follows from their output, so that they can overwrite their input. */
export type Activation = { name: 'relu' | 'relu6' | 'elu' } | { name: 'leaky'; slope: number };

/** Over an image [height, width, channels]. A conv's kernel is [rows, columns, inputs of a group, outputs]. */
export interface Convolution<Weight> {
  kind: 'conv' | 'depthwise';
  window: Window;
  kernel: Weight;
  bias?: Weight;
  /** Default 1. */
  groups?: number;
}

/** Along the last axis, with a kernel [inputs, outputs]. */
export interface Dense<Weight> {
  kind: 'dense';
  kernel: Weight;
  bias?: Weight;
}

/** gamma·(x − mean)/√(variance + epsilon) + beta, along the last axis. */
export interface Norm<Weight> {
  kind: 'norm';
  gamma: Weight;
  beta: Weight;
  mean: Weight;
  variance: Weight;
  epsilon: number;
  /** Of the moving statistics. Without it the node never uses a batch's own. */
  momentum?: number;
}

/** Padding counts for neither the maximum nor the mean. */
export interface Pool {
  kind: 'maxPool' | 'meanPool';
  window: Window;
}

/** The operations that have WebAssembly kernels. `sum` adds its inputs, and with one input only reshapes it. */
export type KernelOperation<Weight> =
  Convolution<Weight> | Dense<Weight> | Norm<Weight> | Pool | { kind: 'sum' } | { kind: 'dropout'; rate: number };

/** One term of a resampling: the output's place `to` gains `weight` times the input's place `from`. */
export type Tap = readonly [to: number, from: number, weight: number];

/** The operations of the table in operations/table.ts. They have no weights to train. */
export type TableOperation =
  | { kind: 'constant'; value: Tensor }
  | { kind: 'curve'; curve: Curve }
  | { kind: 'pairing'; name: PairingName }
  | { kind: 'transpose'; order: Shape }
  | { kind: 'resample'; axis: number; length: number; taps: readonly Tap[] }
  | { kind: 'concat'; axis: number }
  | { kind: 'maximum'; axis: number }
  | { kind: 'product' }
  | { kind: 'softmax'; log: boolean }
  | { kind: 'standardise'; length: number; epsilon: number };

/** `views` are the shapes in which it reads its inputs. */
export type ViewedOperation = TableOperation & { views: readonly Shape[] };

export type Operation<Weight> = KernelOperation<Weight> | ViewedOperation | { kind: 'input' };

export interface Wiring<Node> {
  inputs: Node[];
  /** Three sides mean a feature map, with its channels last. */
  shape: Shape;
  /** Applied to the node's result. */
  activation?: Activation;
}

export type GraphNode = Operation<Constant> & Wiring<GraphNode>;

export interface Graph {
  input: GraphNode;
  output: GraphNode;
}

/** The nodes after `input` that the outputs depend on, each after its own inputs. */
export function nodesBetween<Node extends { inputs: Node[] }>(input: Node, outputs: readonly Node[]): Node[] {
  const seen = new Set([input]);
  const order: Node[] = [];
  // Without recursion, as a file may hold a chain that is deeper than the stack.
  const pending = outputs.toReversed().map((node) => ({ node, entered: false }));
  while (pending.length > 0) {
    const { node, entered } = pending.pop()!;
    if (entered) order.push(node);
    else if (!seen.has(node)) {
      seen.add(node);
      pending.push({ node, entered: true });
      for (const source of node.inputs.toReversed()) pending.push({ node: source, entered: false });
    }
  }
  return order;
}
