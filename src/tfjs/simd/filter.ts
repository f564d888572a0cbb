import type { Shape, Window } from '../../graph/graph.js';
import { roundUp } from '../../math/simd.js';
import type { Arena } from './arena.js';

/** A convolution's images, as [height, width, channels], and its window. */
export interface Sides {
  from: Shape;
  to: Shape;
  window: Window;
}

/** Which gradients will be asked for. */
export interface Needs {
  byInput: boolean;
  byWeights: boolean;
}

/** One way to compute a convolution, on `count` images at addresses in the arena. */
export interface Filter {
  /** Takes the weights, as [rows, columns, inputs, outputs]. */
  load(weights: Float32Array): void;
  forward(x: number, y: number, bias: number, count: number): void;
  /** Writes the input's gradient, or `adds` to it. */
  backward(dy: number, dx: number, adds: boolean, count: number): void;
  /** Sums the weights' gradient in the arena. */
  correlate(x: number, dy: number, count: number): void;
  /** Moves that sum to `gradient`. */
  collect(gradient: Float32Array): void;
}

/** The length of a product's second factor, once it is packed. */
export const packedLength = (depth: number, columns: number): number => depth * roundUp(columns, 8);

/** Copies weights to a scratch block. Those that weight decay has all but erased would make slow, denormal products. */
export function staged(arena: Arena, weights: Float32Array): number {
  const at = arena.scratch('staged', weights.length);
  arena.floats(at, weights.length).set(weights);
  arena.kernels.flush(at, weights.length);
  return at;
}

/** sums += aᵀ·b, for `rows` rows of each. `aStep` is in floats. */
export function addCrossProduct(
  arena: Arena,
  sums: number,
  a: number,
  aStep: number,
  b: number,
  [rows, aColumns, bColumns]: Shape,
): void {
  const [turned, packed] = [
    arena.scratch('turned', aColumns * rows),
    arena.scratch('packed', packedLength(rows, bColumns)),
  ];
  arena.kernels.transpose(a, 4 * aStep, turned, 4 * rows, rows, aColumns);
  arena.kernels.pack(b, 4 * bColumns, packed, rows, rows, bColumns);
  arena.kernels.multiply(turned, 4 * rows, packed, sums, 4 * bColumns, 0, aColumns, rows, bColumns);
}

export function addInto(gradient: Float32Array, sums: Float32Array): void {
  for (let i = 0; i < gradient.length; i++) gradient[i] += sums[i];
}
