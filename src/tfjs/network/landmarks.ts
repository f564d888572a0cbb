// The places in a network that the defences read, besides its logits.
import { sizeOf } from '../../data/dataset.js';
import { indexes } from '../../math/statistics.js';
import { type Network, type Node, nodesBetween } from './network.js';
import { pairOf, windowOn } from './window.js';

export function isMap({ shape }: Pick<Node, 'shape'>): boolean {
  return shape.length === 3 && shape[0] * shape[1] > 1;
}

/** Whether a node mixes its inputs by learnt weights. The node that makes two logits of one doesn't. */
function mixes(node: Node): boolean {
  if (node.kind === 'other') return node.mixes ?? (!/normalization|prelu/.test(node.name) && !!node.trainable?.length);
  return 'kernel' in node && sizeOf(node.inputs[0].shape) > 1;
}

/** What the last layer with a kernel takes in. Where that layer is a conv that slides, its mean over positions. */
export function featuresOf({ input, output }: Network): Node {
  const last = nodesBetween(input, [output]).findLast(mixes);
  const source = last?.inputs[0] ?? input;
  if (!last || !isMap(last) || !isMap(source)) return source;
  const window = windowOn(source.shape, pairOf(source.shape), [1, 1], [1, 1], false);
  return { kind: 'meanPool', inputs: [source], shape: [1, 1, source.shape[2]], window };
}

/** Enough to part the early layers from the late ones. */
const DEPTHS = 6;

/** Feature maps at evenly spaced depths, after their activation where the graph shows one. */
export function depthsOf({ input, output }: Network): Node[] {
  const maps = nodesBetween(input, [output]).filter(isMap);
  const activated = maps.filter(({ activation }) => activation);
  const all = activated.length > 1 ? activated : maps.filter((node) => node.activation || mixes(node));
  const count = Math.min(DEPTHS, all.length);
  return indexes(count).map((k) => all[Math.round((k * (all.length - 1)) / Math.max(1, count - 1))]);
}

/** The last feature map and the row that it is pooled or flattened to, where dense layers alone make logits of that. */
export function headOf({ input, output }: Network): { map: Node; embedding: Node } | undefined {
  const nodes = nodesBetween(input, [output]);
  const map = nodes.findLast(isMap);
  if (!map) return undefined;
  const first = nodes.slice(nodes.indexOf(map) + 1).find(mixes);
  if (!first) return undefined;
  let [embedding] = first.inputs;
  // Dropout and BatchNorm on the row are the head's.
  while (embedding.kind === 'dropout' || embedding.kind === 'norm') {
    if (isMap(embedding)) break;
    [embedding] = embedding.inputs;
  }
  const bypassed = nodesBetween(embedding, [output]).some((node) => node === input || isMap(node));
  const hasBase = nodesBetween(input, [map]).some(
    (node) => mixes(node) || (node.kind === 'other' && node.name === 'graph'),
  );
  return bypassed || !hasBase ? undefined : { map, embedding };
}
