import { roundUp, scratch } from './simd.js';

/** Weights, and how far along a signal each one reads. Offsets are 0 or more. */
export interface Taps {
  weights: ArrayLike<number>;
  offsets: ArrayLike<number>;
}

/** The SIMD loop works on blocks of this many values. */
const LANES = 8;

/**
 * Slides filters along a signal: for each filter, out[k] = Σₜ weights[t]·signal[k + offsets[t]] for k below `length`.
 * The signal is 0 past its end. An image is a signal too: the pixel below is a row's length further on.
 */
export function correlate(signal: Float32Array, filters: readonly Taps[], length: number): Float32Array[] {
  const room = roundUp(length, 4 * LANES);
  let [reach, most] = [0, 0];
  for (const { offsets } of filters) {
    for (let t = 0; t < offsets.length; t++) reach = Math.max(reach, offsets[t]);
    most = Math.max(most, offsets.length);
  }
  const outAt = roundUp(Math.max(signal.length, room + reach), LANES);
  const weightsAt = outAt + room;
  const offsetsAt = weightsAt + LANES * most;
  const { loops, heap } = scratch(offsetsAt + most);
  const words = new Int32Array(heap.buffer, 4 * offsetsAt, most);
  heap.set(signal);
  return filters.map(({ weights, offsets }) => {
    if (offsets.length === 0 || length === 0) return new Float32Array(length);
    for (let t = 0; t < offsets.length; t++) {
      for (let lane = 0; lane < LANES; lane++) heap[weightsAt + LANES * t + lane] = weights[t];
      words[t] = 4 * offsets[t];
    }
    // Read as rows one block long, the signal meets the same block of weights everywhere.
    loops.band(0, 4 * weightsAt, 4 * offsetsAt, 4 * outAt, offsets.length, room / LANES, 4 * LANES, 4 * LANES);
    return heap.slice(outAt, outAt + length);
  });
}

/** For k below `length`, Σₜ (signal[k + offsets[t]] − wanted[t])². The result lasts until the loops are next used. */
export function misfits(signal: Float32Array, wanted: Float32Array, offsets: Int32Array, length: number): Float32Array {
  const room = roundUp(length, 16);
  const outAt = roundUp(signal.length + 16, 16);
  const [wantedAt, offsetsAt] = [outAt + room, outAt + room + wanted.length];
  const { loops, heap } = scratch(offsetsAt + offsets.length);
  heap.set(signal);
  heap.set(wanted, wantedAt);
  new Int32Array(heap.buffer).set(offsets, offsetsAt);
  loops.misfits(0, 4 * wantedAt, 4 * offsetsAt, 4 * outAt, offsets.length, 4 * room);
  return heap.subarray(outAt, outAt + length);
}
