import type { Random } from '../../math/random.js';
import type { Window } from '../../graph/graph.js';
import type { Weight } from '../network/network.js';
import type { Arena } from './arena.js';

/** Where a node's values and their gradient lie, for the inputs in hand. */
export interface Slot {
  /** Values an input. */
  size: number;
  values: number;
  gradient: number;
  /** Whether anything before it needs its gradient. */
  wanted: boolean;
  /** Whether a reader has written to `gradient` in this pass. */
  written: boolean;
}

export interface Context {
  arena: Arena;
  /** A weight's values as they are now. */
  valuesOf(weight: Weight): Float32Array;
  /** Where to add a weight's gradient, if it is being trained. */
  gradientOf(weight: Weight | undefined): Float32Array | undefined;
  /** With it, BatchNorm and dropout act as in training. */
  random?: Random;
}

/** One node, without its activation. */
export interface Operation {
  /** Brings the weights into the arena. */
  load?(): void;
  forward(count: number): void;
  /** Passes the gradient to the inputs that want it, and sums the weights' in the arena. */
  backward(count: number): void;
  /** Moves the weights' summed gradients out of the arena. */
  collect?(): void;
}

/** The address of a slot's gradient, ready to be added to. */
export function gradientSum(arena: Arena, slot: Slot, count: number): number {
  if (!slot.written) arena.floats(slot.gradient, count * slot.size).fill(0);
  slot.written = true;
  return slot.gradient;
}

export function setGeometry({ kernels }: Arena, from: readonly number[], to: readonly number[], window: Window): void {
  kernels.setImages(from[0], from[1], from[2], to[0], to[1], to[2]);
  kernels.setWindow(...window.size, ...window.strides, window.pads[0], window.pads[2]);
}

/** A bias in the arena, zero where there is none, and the sum of its gradient. */
export function biasOf(
  { arena, valuesOf, gradientOf }: Context,
  weight: Weight | undefined,
  length: number,
): {
  at: number;
  load(): void;
  sum(dy: number, rows: number): void;
  collect(): void;
} {
  const [at, sums] = [arena.allocate(length), arena.allocate(length)];
  const gradient = gradientOf(weight);
  return {
    at,
    load: () => weight && arena.floats(at, length).set(valuesOf(weight)),
    sum: (dy, rows) => gradient && arena.kernels.sumRows(dy, 0, sums, rows, length),
    collect() {
      const values = arena.floats(sums, length);
      for (let c = 0; gradient && c < length; c++) gradient[c] += values[c];
      values.fill(0);
    },
  };
}
