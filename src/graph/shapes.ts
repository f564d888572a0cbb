import { sizeOf } from '../data/dataset.js';
import { CounterpoisonError } from '../support/error.js';
import type { Shape } from './graph.js';

/** A gigabyte of floats: half of what WebAssembly's kernels can address. */
export const MOST_VALUES = 2 ** 28;

/** No classifier's tensor has more axes, or a longer one: the longest is a flattened image. */
const [MOST_AXES, LONGEST_AXIS] = [12, 2 ** 24];

/** Throws unless `holds`. `problem` goes on from "its layer NAME", which the reader of the file puts before it. */
export function insist(holds: unknown, problem: string): asserts holds {
  if (!holds) throw new CounterpoisonError(problem);
}

export const written = (shape: readonly unknown[]): string => `[${shape.slice(0, MOST_AXES).join(', ')}]`;

export const sameShape = (a: Shape, b: Shape): boolean => a.length === b.length && a.every((side, i) => side === b[i]);

/** The shape, unless a tensor cannot have it or would be past the limits. */
export function checked(shape: Shape, most: number = MOST_VALUES): Shape {
  insist(
    shape.length <= MOST_AXES && shape.every((side) => Number.isInteger(side) && side >= 0),
    `has the shape ${written(shape)}, which is none`,
  );
  const bulk = sizeOf(shape.filter((side) => side > 0));
  insist(bulk <= most && Math.max(...shape) <= LONGEST_AXIS, `has the shape ${written(shape)}, which is too large`);
  return shape;
}

/** An axis counted from the start, of one that may count from the end. */
export function axisIn(rank: number, axis: number): number {
  insist(Number.isInteger(axis) && axis >= -rank && axis < rank, `works on axis ${axis} of a tensor with ${rank}`);
  return (axis + rank) % rank;
}

/** How many values lie outside an axis, along it, and inside it. */
export function around(shape: Shape, axis: number): [outer: number, length: number, inner: number] {
  return [sizeOf(shape.slice(0, axis)), shape[axis], sizeOf(shape.slice(axis + 1))];
}

/** The shape that two of one rank broadcast to, as in NumPy. */
export function broadcast(a: Shape, b: Shape): Shape {
  insist(
    a.every((side, i) => side === b[i] || side === 1 || b[i] === 1),
    `combines the shapes ${written(a)} and ${written(b)}, which do not fit`,
  );
  return a.map((side, i) => (side === 1 ? b[i] : side));
}

/** The distance between neighbours along each axis. It is 0 along an axis of one value, which is how that broadcasts. */
export function stridesOf(shape: Shape): number[] {
  return shape.map((side, axis) => (side === 1 ? 0 : sizeOf(shape.slice(axis + 1))));
}

/** A stretch of an output, from `start`, whose sources begin at `a` and `b` and move on by their steps. */
export type Run = (start: number, length: number, a: number, aStep: number, b: number, bStep: number) => void;

/** Walks a shape in order, in runs as long as two sources with these strides allow. */
export function forEachRun(shape: Shape, aStrides: Shape, bStrides: Shape, run: Run): void {
  const axes = [{ length: 1, a: 0, b: 0 }];
  shape.forEach((length, i) => {
    if (length === 1) return;
    const [last, a, b] = [axes.at(-1)!, aStrides[i], bStrides[i]];
    if (last.a === a * length && last.b === b * length) Object.assign(last, { length: last.length * length, a, b });
    else axes.push({ length, a, b });
  });
  const inner = axes.pop()!;
  let start = 0;
  const walk = (depth: number, a: number, b: number): void => {
    const axis = axes[depth];
    if (axis) for (let i = 0; i < axis.length; i++) walk(depth + 1, a + i * axis.a, b + i * axis.b);
    else {
      run(start, inner.length, a, inner.a, b, inner.b);
      start += inner.length;
    }
  };
  walk(0, 0, 0);
}

/** The order that undoes an order of axes. */
export function inverse(order: Shape): number[] {
  return order.map((_, axis) => order.indexOf(axis));
}

/** Whether putting axes in this order leaves every value in its place. */
export function movesNothing(shape: Shape, order: Shape): boolean {
  const long = order.filter((axis) => shape[axis] !== 1);
  return long.every((axis, i) => i === 0 || axis > long[i - 1]);
}
