// The tensors that a reader builds a graph of. They have the file's own axes, with a batch of one sample among them. A
// transposition only relabels those, so a file with its channels first runs on kernels that want them last, at no cost.
import { sizeOf } from '../../data/dataset.js';
import { indexes } from '../../math/statistics.js';
import type { Constant, GraphNode, Shape, TableOperation } from '../graph.js';
import { compute, ruleFor } from '../operations/table.js';
import { checked, insist, inverse, movesNothing, sameShape, written } from '../shapes.js';

/** A tensor that depends on the input. */
export interface Flow {
  node: GraphNode;
  shape: Shape;
  /** Its axes as they lie in the node, outermost first. */
  order: Shape;
}

export type Value = Flow | Constant;

export const isFlow = (value: Value): value is Flow => 'node' in value;

export const pick = (shape: Shape, order: Shape): number[] => order.map((axis) => shape[axis]);

export function constantOf(values: number | ArrayLike<number>, shape?: Shape): Constant {
  if (typeof values === 'number') return { shape: [], values: Float32Array.of(values) };
  return reshape({ shape: [values.length], values: Float32Array.from(values) }, shape ?? [values.length]);
}

export function filled(shape: Shape, value: number): Constant {
  return { shape, values: new Float32Array(sizeOf(checked(shape))).fill(value) };
}

/** A node's values as a tensor whose axes lie in `order`, with the sides `lying` in that order. */
export function flowOf(node: GraphNode, lying: Shape, order: Shape = indexes(lying.length)): Flow {
  // Nothing is allocated yet, and a fixed batch may be in it: the whole network's size is checked later.
  insist(sizeOf(checked(lying, Infinity)) > 0, `gives the shape ${written(lying)}, which holds nothing`);
  return { node, shape: pick(lying, inverse(order)), order };
}

/** The shape for a node with these sides: a feature map's if it is made of one, and else rows. */
export function nodeShape(lying: Shape, source?: GraphNode): Shape {
  if (source?.shape.length === 3 && lying.length === 4 && lying[0] === 1) return lying.slice(1);
  const [rows, length] = [sizeOf(lying.slice(0, -1)), lying.at(-1) ?? 1];
  return rows === 1 ? [length] : [rows, length];
}

export function reshapedNode(node: GraphNode, shape: Shape): GraphNode {
  return sameShape(node.shape, shape) ? node : { kind: 'sum', inputs: [node], shape };
}

/** The node that holds a value with its axes in `order`. Its last side is that of the last of them. */
export function nodeOf(value: Value, order: Shape): GraphNode {
  const lying = pick(value.shape, order);
  if (!isFlow(value)) {
    const { shape, values } = transpose(value, order);
    return { kind: 'constant', value: { shape, values }, views: [], inputs: [], shape: nodeShape(lying) };
  }
  const { node } = value;
  const [view, turn] = [pick(value.shape, value.order), pick(inverse(value.order), order)];
  if (!movesNothing(view, turn))
    return { kind: 'transpose', order: turn, views: [view], inputs: [node], shape: nodeShape(lying) };
  return sameShape([1, ...node.shape], lying) ? node : reshapedNode(node, nodeShape(lying));
}

/** The order in which to work on values of one rank: the largest one's, which then stays in place. A map wins a tie. */
export function orderFor(values: readonly Value[]): Shape {
  const [largest] = values
    .filter(isFlow)
    .sort((a, b) => sizeOf(b.shape) - sizeOf(a.shape) || b.node.shape.length - a.node.shape.length);
  return largest?.order ?? indexes(values[0].shape.length);
}

/** An order like `order`, but which ends in `axes`. */
export const endingIn = (order: Shape, axes: Shape): Shape => [
  ...order.filter((axis) => !axes.includes(axis)),
  ...axes,
];

/** Applies an operation to values whose axes lie in `order`. Constants give a constant, and so cost nothing later. */
export function apply(operation: TableOperation, inputs: readonly Value[], order: Shape): Value {
  if (!inputs.some(isFlow)) {
    const tensors = inputs.map((input) => transpose(input as Constant, order));
    return transpose(compute(operation, tensors), inverse(order));
  }
  const views = inputs.map(({ shape }) => pick(shape, order));
  const lying = ruleFor(operation).shape(operation, views);
  if (lying.includes(0)) return filled(pick(lying, inverse(order)), 0);
  const nodes = inputs.map((input) => nodeOf(input, order));
  const map = nodes.find(({ shape }) => shape.length === 3);
  return flowOf({ ...operation, views, inputs: nodes, shape: nodeShape(lying, map) }, lying, order);
}

export function transpose<V extends Value>(value: V, order: Shape): V;
export function transpose(value: Value, order: Shape): Value {
  insist(
    order.length === value.shape.length && !inverse(order).includes(-1),
    `puts the axes of ${written(value.shape)} in the order ${written(order)}, which is none`,
  );
  const shape = pick(value.shape, order);
  if (isFlow(value)) return { node: value.node, shape, order: pick(inverse(order), value.order) };
  if (movesNothing(value.shape, order)) return { ...value, shape };
  const origin = value.origin && { ...value.origin, moves: [...value.origin.moves, { shape: value.shape, order }] };
  return { ...compute({ kind: 'transpose', order }, [value]), origin };
}

/** One side may be −1, for what is left. */
export function reshape<V extends Value>(value: V, sides: Shape): V;
export function reshape(value: Value, sides: Shape): Value {
  const [size, open] = [sizeOf(value.shape), sides.indexOf(-1)];
  const shape = open < 0 ? sides : sides.with(open, size / sizeOf(sides.with(open, 1)));
  insist(
    shape.every(Number.isInteger) && sizeOf(shape) === size,
    `reshapes ${written(value.shape)} to ${written(sides)}, which does not fit`,
  );
  if (!isFlow(value)) return { ...value, shape: checked(shape) };
  const [from, to] = [value.shape, shape].map((all) => indexes(all.length).filter((axis) => all[axis] !== 1));
  if (!sameShape(pick(value.shape, from), pick(shape, to))) {
    const inOrder = movesNothing(value.shape, value.order);
    return flowOf(inOrder ? value.node : nodeOf(value, indexes(value.shape.length)), shape);
  }
  // Only axes of one value come or go, so the others stay as they lie.
  const kept = value.order.filter((axis) => from.includes(axis)).map((axis) => to[from.indexOf(axis)]);
  const order = endingIn(indexes(shape.length), kept);
  return flowOf(value.node, pick(shape, order), order);
}

/** The values with axes of one before their own, up to the highest rank among them. */
export function ofOneRank(values: readonly Value[], least = 0): Value[] {
  const rank = Math.max(least, ...values.map(({ shape }) => shape.length));
  return values.map((value) =>
    value.shape.length === rank ? value : reshape(value, [...Array(rank - value.shape.length).fill(1), ...value.shape]),
  );
}
