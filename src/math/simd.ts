import type { Matrix } from './matrix.js';
import { BUILDS } from './simd-bytes.js';
import { wasmBytes } from './wasm-bytes.js';

/** The loops of scripts/kernels/algebra.ts. Pointers, lengths and strides are in bytes; strides are multiples of 64. */
interface Loops {
  memory: WebAssembly.Memory;
  /** out = a·bᵀ. `aRows` is a multiple of 4 and `bRows` of 2. */
  dots(a: number, b: number, out: number, aRows: number, bRows: number, stride: number): void;
  /** out += weightsᵀ·a. `outRows` is a multiple of 4. */
  mix(weights: number, a: number, out: number, outRows: number, aRows: number, stride: number): void;
  /** out[i][k] = Σₜ weights[k][t]·a[i][k + offsets[t]], with weights in blocks of 8 k. `rows` is a multiple of 4. */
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
  /** out[k] += Σᵢ a[i][k]·a[i][k + offset]. */
  lagged(a: number, offset: number, out: number, rows: number, length: number, stride: number): void;
}

let loops: Loops | undefined;

/** The loops, and `floats` zeros of scratch memory that are the caller's until it returns. */
export function scratch(floats: number): { loops: Loops; heap: Float32Array } {
  loops ??= new WebAssembly.Instance(new WebAssembly.Module(wasmBytes(BUILDS))).exports as unknown as Loops;
  const missing = 4 * floats - loops.memory.buffer.byteLength;
  if (missing > 0) loops.memory.grow(Math.ceil(missing / 65536));
  return { loops, heap: new Float32Array(loops.memory.buffer, 0, floats).fill(0) };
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
  matrix: Matrix,
  start: number,
  count: number,
): void {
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
