import type { Matrix, Vectors } from './matrix.js';
import { BUILDS } from './simd-bytes.js';
import { wasmBytes } from './wasm-bytes.js';

/** The loops of scripts/kernels/math.ts. Pointers, lengths and strides are in bytes; strides are multiples of 32. */
interface Loops {
  memory: WebAssembly.Memory;
  /** out = a·bᵀ. `aRows` is a multiple of 4 and `bRows` of 2. With `lower`, b is a lower triangle. */
  dots(a: number, b: number, out: number, aRows: number, bRows: number, stride: number, lower: boolean): void;
  /** The same of 16-bit numbers, whose sums must fit into 32 bits. `out` has floats. */
  shortDots(a: number, b: number, out: number, aRows: number, bRows: number, stride: number): void;
  /** out += weightsᵀ·a. `outRows` is a multiple of 4. With `lower`, only the lower triangle of out is made. */
  mix(weights: number, a: number, out: number, outRows: number, aRows: number, stride: number, lower: boolean): void;
  /** out[i][k] = Σₜ weights[t][k]·a[i][k + offsets[t]]. `rows` is a multiple of 4. */
  band(
    a: number,
    weights: number,
    offsets: number,
    out: number,
    taps: number,
    rows: number,
    length: number,
    stride: number,
  ): void;
  /** out[k] = Σₜ (a[k + offsets[t]] − wanted[t])². Offsets count floats, and `length` is a multiple of 64. */
  misfits(a: number, wanted: number, offsets: number, out: number, taps: number, length: number): void;
  /** out[k] += Σᵢ a[i][k]·a[i][k + offset]. */
  lagged(a: number, offset: number, out: number, rows: number, length: number, stride: number): void;
  /** Over vectors that are padded to a multiple of 16 bytes. Sums are in double precision. */
  dot(a: number, b: number, length: number): number;
  addScaled(target: number, source: number, length: number, factor: number): void;
  normalise(a: number, length: number): number;
  allFinite(a: number, length: number): number;
  /** Turns floats times `factor` into 16-bit numbers, in the first half of their room. */
  toShorts(a: number, length: number, factor: number): void;
  /** Turns those back into floats times `factor`, from the second half of the room. */
  fromShorts(a: number, length: number, factor: number): void;
  /** Adds row − origin to the first half of the doubles in `moments`, and its square to the second. */
  addMoments(row: number, origin: number, moments: number, length: number): void;
  /** Advances the two words at `state`. */
  addToChecksum(a: number, count: number, state: number): void;
  /** Overwrites the lower triangle of A, in doubles, with L, where A = L·Lᵀ. */
  factor(a: number, size: number): void;
  /** out = L⁻¹, in floats. `column` is room for `size` doubles. */
  invert(lower: number, column: number, out: number, size: number): void;
  /** Over one image. scripts/kernels/pixels.ts names their arguments. */
  level(...numbers: number[]): void;
  quantise(...numbers: number[]): void;
  windowCodes(...numbers: number[]): void;
  shrink(...numbers: number[]): void;
  flatCodes(...numbers: number[]): number;
}

/** The loops, and their memory. What it holds is the caller's until that returns. */
export interface Scratch {
  loops: Loops;
  heap: Float32Array;
}

/** A long array passes through the loops in parts of this many floats, which stay in the nearest cache. */
export const CACHED = 4096;

/** The 16-bit number that stands for 1 in a packed row. */
export const SHORT_ONE = 32767;

let current: Scratch | undefined;

function room(floats: number): Scratch {
  if (current && floats <= current.heap.length) return current;
  const loops =
    current?.loops ?? (new WebAssembly.Instance(new WebAssembly.Module(wasmBytes(BUILDS))).exports as unknown as Loops);
  loops.memory.grow(Math.max(0, Math.ceil((4 * floats - loops.memory.buffer.byteLength) / 65536)));
  return (current = { loops, heap: new Float32Array(loops.memory.buffer) });
}

/** Memory that starts with `floats` zeros. */
export function scratch(floats: number): Scratch {
  const space = room(floats);
  space.heap.fill(0, 0, floats);
  return space;
}

/**
 * Memory that starts with a vector, padded with zeros to `bytes`, and then perhaps a second one of the same length. Copying them there costs
 * a small part of one loop over them in JavaScript.
 */
export function loaded(first: Float32Array, second?: Float32Array): Scratch & { bytes: number } {
  const length = roundUp(first.length, 4);
  const { loops, heap } = room(2 * length);
  heap.set(first);
  if (second) heap.set(second, length);
  for (let i = first.length; i < length; i++) heap[i] = heap[length + i] = 0;
  return { loops, heap, bytes: 4 * length };
}

export function roundUp(value: number, step: number): number {
  return Math.ceil(value / step) * step;
}

/** Floats from one row to the next: an odd number of cache lines, so that rows don't evict each other. */
export function strideFor(columns: number): number {
  return roundUp(columns, 16) | 16;
}

/** Copies `count` rows, from row `start`, to the heap. */
export function copyIn(
  heap: Float32Array,
  at: number,
  stride: number,
  matrix: Vectors,
  start: number,
  count: number,
): void {
  if ('shorts' in matrix) {
    const [length, shorts] = [roundUp(matrix.columns, 4), new Int16Array(heap.buffer)];
    for (let row = start; row < start + count; row++, at += stride) {
      shorts.set(matrix.shorts.subarray(row * length, (row + 1) * length), 2 * at + length);
      current!.loops.fromShorts(4 * at, 4 * length, 1 / SHORT_ONE);
    }
    return;
  }
  const { columns, values } = matrix;
  for (let i = 0; i < count; i++)
    heap.set(values.subarray((start + i) * columns, (start + i + 1) * columns), at + i * stride);
}

/** Copies `count` rows from the heap into a matrix, from its row `start`. */
export function copyOut(
  heap: Float32Array,
  at: number,
  stride: number,
  matrix: Matrix,
  start: number,
  count: number,
): void {
  const { columns, values } = matrix;
  for (let i = 0; i < count; i++)
    values.set(heap.subarray(at + i * stride, at + i * stride + columns), (start + i) * columns);
}
