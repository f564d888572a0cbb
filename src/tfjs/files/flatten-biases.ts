import type { io } from '@tensorflow/tfjs-core';
import { sizeOf } from '../../data/dataset.js';
import type { StoredWeight } from './read-artifacts.js';

interface GraphNode {
  op: string;
  input?: string[];
}

const FUSED = /^(_FusedConv2D|FusedDepthwiseConv2dNative|_FusedMatMul)$/;

/**
 * A graph's weights, with a fused operation's bias of shape [1, 1, 1, C] as [C]. The converter writes such ones for
 * Keras 3, and the wasm backend refuses them. The values are the same.
 */
export function flattenBiases({ modelTopology }: io.ModelJSON, weights: readonly StoredWeight[]): StoredWeight[] {
  const [biases, others] = [new Set<string>(), new Set<string>()];
  for (const { op, input = [] } of (modelTopology as { node: GraphNode[] }).node)
    input.forEach((name, place) => (FUSED.test(op) && place === 2 ? biases : others).add(name.replace(/:0$/, '')));
  return weights.map(({ spec, bytes }) => {
    const isRow = biases.has(spec.name) && !others.has(spec.name) && spec.shape.at(-1) === sizeOf(spec.shape);
    return { spec: isRow ? { ...spec, shape: spec.shape.slice(-1) } : spec, bytes };
  });
}
