import { sizeOf } from '../../data/dataset.js';
import { sum } from '../../math/statistics.js';
import type { Node } from './network.js';

/** How many weights a node's kernel has. */
export function kernelSize(node: Node): number {
  if (!('kernel' in node)) return 0;
  const taps = node.kind === 'dense' ? 1 : sizeOf(node.window.size);
  const groups = node.kind === 'conv' ? (node.groups ?? 1) : 1;
  return taps * node.shape.at(-1)! * (node.kind === 'depthwise' ? 1 : node.inputs[0].shape.at(-1)! / groups);
}

/** For one input. */
export function multiplicationsOf(nodes: Node[]): number {
  return sum(nodes.map((node) => kernelSize(node) * sizeOf(node.shape.slice(0, -1))));
}
