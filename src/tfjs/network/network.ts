// A model as a flat graph of a few kinds of node, whatever it was nested or saved as. Shapes leave out the batch.
import type { Tensor } from '@tensorflow/tfjs-core';
import type { LayerVariable } from '@tensorflow/tfjs-layers';

/** A layer's variable, or a value computed on demand, which its reader's `tidy` frees. */
export interface Weight {
  read(): Tensor;
}

export type Pair = readonly [rows: number, columns: number];
export type Pads = readonly [top: number, bottom: number, left: number, right: number];

/** The activations whose slope follows from their output, so that they can overwrite their input. */
export type Activation = { name: 'relu' | 'relu6' | 'elu' } | { name: 'leaky'; slope: number };

export interface Window {
  size: Pair;
  strides: Pair;
  dilations: Pair;
  pads: Pads;
}

interface Common {
  inputs: Node[];
  shape: readonly number[];
  /** Applied to the node's result. */
  activation?: Activation;
}

export interface ConvNode extends Common {
  kind: 'conv' | 'depthwise';
  window: Window;
  kernel: Weight;
  bias?: Weight;
}

export interface DenseNode extends Common {
  kind: 'dense';
  kernel: Weight;
  bias?: Weight;
}

/** gamma·(x − mean)/√(variance + epsilon) + beta, along the last axis. */
export interface NormNode extends Common {
  kind: 'norm';
  gamma: Weight;
  beta: Weight;
  mean: Weight;
  variance: Weight;
  epsilon: number;
  /** Of the moving statistics. Without it the node never uses a batch's own. */
  momentum?: number;
}

export interface PoolNode extends Common {
  kind: 'maxPool' | 'meanPool';
  window: Window;
}

/** The sum of the inputs, reshaped. With one input it changes no value. */
export interface SumNode extends Common {
  kind: 'sum';
}

export interface DropoutNode extends Common {
  kind: 'dropout';
  rate: number;
}

/** Anything else, as TensorFlow.js computes it. */
export interface OtherNode extends Common {
  kind: 'other';
  name: string;
  apply(inputs: Tensor[]): Tensor;
  /** What decides its result besides its name and its weights, as JSON for the network's fingerprint. */
  settings?(): unknown;
  trainable?: readonly Weight[];
  /** Whether it holds a kernel, where it has no `trainable` to tell by. */
  mixes?: boolean;
  /** Set where the node only adds a border of zeros. */
  pads?: Pads;
}

export type Node =
  ConvNode | DenseNode | NormNode | PoolNode | SumNode | DropoutNode | OtherNode | (Common & { kind: 'input' });

/** The part of a graph between two nodes. `input` need not be the model's own. */
export interface Network {
  input: Node;
  output: Node;
}

/** The nodes after `input` that the outputs depend on, each after its own inputs. */
export function nodesBetween(input: Node, outputs: readonly Node[]): Node[] {
  const seen = new Set([input]);
  const order: Node[] = [];
  const visit = (node: Node): void => {
    if (seen.has(node)) return;
    seen.add(node);
    node.inputs.forEach(visit);
    order.push(node);
  };
  outputs.forEach(visit);
  return order;
}

export function isVariable(weight: Weight | undefined): weight is LayerVariable {
  return weight !== undefined && 'write' in weight;
}

/** The weights of a node that a gradient could change. */
export function weightsOf(node: Node): readonly (Weight | undefined)[] {
  if ('kernel' in node) return [node.kernel, node.bias];
  if (node.kind === 'norm') return [node.gamma, node.beta];
  return node.kind === 'other' ? (node.trainable ?? []) : [];
}

/** The variables that fine-tuning changes, also those of layers that were frozen when the model was trained. */
export function trainableOf({ input, output }: Network): LayerVariable[] {
  return [...new Set(nodesBetween(input, [output]).flatMap(weightsOf).filter(isVariable))];
}
