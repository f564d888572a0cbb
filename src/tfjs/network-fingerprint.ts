import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../data/dataset.js';
import { Checksum } from '../data/fingerprint.js';
import { nodesBetween } from '../graph/graph.js';
import { isVariable, type Network, type Node, type TableNode, weightsOf } from './network/network.js';

/**
 * A checksum of what a network computes apart from its variables: its nodes, their wiring and settings, and constants
 * such as the preprocessing's. Names and all that only training uses are left out, so a saved copy has the same one.
 * Pass the network as it is built for training, in which no constant is folded into a kernel.
 */
export function fingerprintNetwork({ input, output }: Network): string {
  const nodes = [input, ...nodesBetween(input, [output])];
  const places = new Map(nodes.map((node, place) => [node, place]));
  const described = nodes.map((node) => [
    node.kind,
    node.inputs.map((source) => places.get(source)),
    sizeOf(node.shape),
    node.activation,
    'window' in node && node.window,
    node.kind === 'norm' && [Math.fround(node.epsilon), constantsOf(node)],
    node.kind === 'other' ? [node.name, node.settings?.()] : 'views' in node && settingsOf(node),
  ]);
  return new Checksum().add(new TextEncoder().encode(JSON.stringify(described))).toString();
}

function settingsOf(node: TableNode): unknown {
  return {
    ...node,
    inputs: undefined,
    value: node.kind === 'constant' && new Checksum().add(node.value.values).toString(),
  };
}

function constantsOf(node: Node): number[][] {
  const constants = weightsOf(node).filter((weight) => weight && !isVariable(weight));
  return tf.tidy(() => constants.map((weight) => Array.from(weight!.read().dataSync())));
}
