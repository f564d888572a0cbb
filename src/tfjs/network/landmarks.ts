// The places in a network that the defences read, besides its logits.
import { sizeOf } from '../../data/dataset.js';
import { indexes } from '../../math/statistics.js';
import { nodesBetween } from '../../graph/graph.js';
import { isOpaque, type Network, type Node } from './network.js';
import { pairOf, windowOn } from '../../graph/window.js';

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

/** Whether a node has a row for each of many places: a map's pixels, or a transformer's tokens. */
const hasPlaces = ({ shape }: Node): boolean => sizeOf(shape) > shape.at(-1)!;

function isSmoothActivation(node: Node): boolean {
  return (
    node.kind === 'curve' && /silu|elu|swish|erf|sigmoid|tanh|clip|leaky/i.test(node.curve.name) && hasPlaces(node)
  );
}

/** Feature maps at evenly spaced depths, after their activation where the graph shows one. */
export function depthsOf({ input, output }: Network): Node[] {
  const maps = nodesBetween(input, [output]).filter((node) => isMap(node) || isSmoothActivation(node));
  const activated = maps.filter((node) => node.activation || isSmoothActivation(node));
  const all = activated.length > 1 ? activated : maps.filter((node) => activated.includes(node) || mixes(node));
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
  // A transformer works on its tokens as a base does on its maps.
  const isBases = (node: Node): boolean => node === input || isMap(node) || ('views' in node && hasPlaces(node));
  const bypassed = nodesBetween(embedding, [output]).some(isBases);
  const hasBase = nodesBetween(input, [map]).some((node) => mixes(node) || isOpaque(node));
  return bypassed || !hasBase ? undefined : { map, embedding };
}
