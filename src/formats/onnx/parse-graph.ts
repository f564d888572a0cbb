// GraphProto and NodeProto of onnx.proto.
import { insist } from '../../graph/shapes.js';
import type { Message } from './message.js';
import { nameOf } from './tensors.js';

export interface OnnxNode {
  name: string;
  /** With its domain, unless that is ONNX's own. */
  operator: string;
  /** An empty name stands for one that is left out. */
  inputs: string[];
  outputs: string[];
  /** A tensor or a graph is still a message. */
  attributes: Map<string, unknown>;
}

export interface OnnxInput {
  name: string;
  type: number;
  /** With the batch. An open side is null. */
  shape: (number | null)[];
}

export interface OnnxGraph {
  nodes: OnnxNode[];
  /** Its initialisers, and the tensors of its `Constant` nodes. */
  tensors: Map<string, Message>;
  inputs: OnnxInput[];
  outputs: string[];
}

/** Thirty times as many as the largest of torchvision's classifiers has. */
export const MOST_NODES = 100_000;

export const isOwnDomain = (domain: string): boolean => domain === '' || domain === 'ai.onnx';

/** By AttributeType. The others are of no operator that is read. */
const ATTRIBUTES: Record<number, ((attribute: Message) => unknown) | undefined> = {
  1: (attribute) => attribute.floats(2).at(-1) ?? 0,
  2: (attribute) => attribute.integer(3),
  3: (attribute) => attribute.text(4),
  4: (attribute) => attribute.message(5),
  5: (attribute) => attribute.message(6),
  6: (attribute) => attribute.floats(7),
  7: (attribute) => attribute.integers(8),
};

function parseNode(node: Message): OnnxNode {
  const [outputs, operator, domain] = [node.texts(2), node.text(4), node.text(7)];
  const valueOf = (attribute: Message): unknown => ATTRIBUTES[attribute.integer(20)]?.(attribute) ?? true;
  return {
    name: node.text(3) || outputs[0],
    operator: isOwnDomain(domain) ? operator : `${domain}.${operator}`,
    inputs: node.texts(1),
    outputs,
    attributes: new Map(node.messages(5).map((attribute) => [attribute.text(1), valueOf(attribute)])),
  };
}

function parseInput(input: Message): OnnxInput {
  const tensor = input.message(2).message(1);
  const sides = tensor
    .message(2)
    .messages(1)
    .map((side) => side.integer(1));
  return { name: input.text(1), type: tensor.integer(1), shape: sides.map((side) => (side > 0 ? side : null)) };
}

export function parseGraph(graph: Message): OnnxGraph {
  insist(graph.blocks(1).length <= MOST_NODES, `has over ${MOST_NODES} nodes`);
  const tensors = new Map(graph.messages(5).map((tensor) => [nameOf(tensor), tensor]));
  const nodes: OnnxNode[] = [];
  for (const node of graph.messages(1).map(parseNode)) {
    const tensor = node.operator === 'Constant' && node.attributes.get('value');
    if (tensor) tensors.set(node.outputs[0], tensor as Message);
    else nodes.push(node);
  }
  // Old files list their initialisers among their inputs.
  const inputs = graph
    .messages(11)
    .map(parseInput)
    .filter(({ name }) => !tensors.has(name));
  return { nodes, tensors, inputs, outputs: graph.messages(12).map((output) => output.text(1)) };
}
