// A model as a graph whose weights are tensors, whatever it was nested or saved as. Shapes leave out the batch.
import type { Tensor, Variable as TensorVariable } from '@tensorflow/tfjs-core';
import {
  type Convolution,
  type Dense,
  nodesBetween,
  type Norm,
  type Operation,
  type Pads,
  type Pool,
  type ViewedOperation,
  type Wiring,
} from '../../graph/graph.js';

/** A variable, or a value computed on demand, which its reader's `tidy` frees. */
export interface Weight {
  read(): Tensor;
}

/** What fine-tuning needs of a weight. A layer's variables are such. */
export interface Variable extends Weight {
  readonly shape: readonly (number | null)[];
  trainable: boolean;
  write(values: Tensor): unknown;
}

/** Anything that the graph has no operation for, as TensorFlow.js computes it. */
interface Other {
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

export type Node = (Operation<Weight> | Other) & Wiring<Node>;
export type ConvNode = Convolution<Weight> & Wiring<Node>;
export type DenseNode = Dense<Weight> & Wiring<Node>;
export type NormNode = Norm<Weight> & Wiring<Node>;
export type PoolNode = Pool & Wiring<Node>;
export type DropoutNode = Extract<Node, { kind: 'dropout' }>;
export type TableNode = ViewedOperation & Wiring<Node>;
export type OtherNode = Other & Wiring<Node>;

/** The part of a graph between two nodes. `input` need not be the model's own. */
export interface Network {
  input: Node;
  output: Node;
}

/** Whether a node is a stretch of a graph model, which only TensorFlow.js can look into. */
export const isOpaque = (node: Node): boolean => node.kind === 'other' && node.name === 'graph';

export function isVariable(weight: Weight | undefined): weight is Variable {
  return weight !== undefined && 'write' in weight;
}

export function asVariable(variable: TensorVariable): Variable {
  return { shape: variable.shape, trainable: true, read: () => variable, write: (values) => variable.assign(values) };
}

/** The weights of a node that a gradient could change. */
export function weightsOf(node: Node): readonly (Weight | undefined)[] {
  if ('kernel' in node) return [node.kernel, node.bias];
  if (node.kind === 'norm') return [node.gamma, node.beta];
  return node.kind === 'other' ? (node.trainable ?? []) : [];
}

/** The variables that fine-tuning changes, also those of layers that were frozen when the model was trained. */
export function trainableOf({ input, output }: Network): Variable[] {
  return [...new Set(nodesBetween(input, [output]).flatMap(weightsOf).filter(isVariable))];
}
