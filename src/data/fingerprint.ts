import { scramble } from '../math/random.js';
import { CACHED, scratch } from '../math/simd.js';
import type { Provider } from '../provider.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import { CounterpoisonError } from '../support/error.js';
import { type Dataset, readMatrix, sizeOf, usableRows } from './dataset.js';
import { batchSizeFor, firstNonFinite } from './run-model.js';

/** A 64-bit checksum of numbers at single precision. It tells a mix-up, not a forgery. */
export class Checksum {
  private readonly state = Int32Array.of(0x243f6a88, 0x13198a2e);

  add(values: ArrayLike<number>): this {
    const floats = values instanceof Float32Array ? values : Float32Array.from(values);
    const { loops, heap } = scratch(CACHED + 2);
    const state = new Int32Array(heap.buffer, 4 * CACHED, 2);
    state.set(this.state);
    for (let start = 0; start < floats.length; start += CACHED) {
      heap.set(floats.subarray(start, start + CACHED));
      loops.addToChecksum(0, Math.min(CACHED, floats.length - start), state.byteOffset);
    }
    this.state.set(state);
    return this;
  }

  toString(): string {
    return [...this.state].map((word) => scramble(word).toString(16).padStart(8, '0')).join('');
  }
}

/**
 * A checksum of a data set's labels and values, in order. Stored reports hold it, so it must never change. As it reads
 * every row, it also refuses a NaN anywhere.
 */
export async function fingerprintData(data: Dataset, options: TaskOptions = {}): Promise<string> {
  const size = sizeOf(data.shape);
  const rows = usableRows(data);
  const checksum = new Checksum().add([data.length, size]).add(data.labels);
  const step = 4 * batchSizeFor(size);
  for (let start = 0; start < rows.length; start += step) {
    const { values } = await readMatrix(data, rows.slice(start, start + step));
    const bad = firstNonFinite(values);
    if (bad >= 0)
      throw new CounterpoisonError(
        `The data holds ${values[bad]} in row ${rows[start + Math.floor(bad / size)]}, at position ${bad % size}. Mend or drop that row.`,
      );
    checksum.add(values);
    await checkpoint(options, {
      stage: 'Reading the data',
      done: Math.min(rows.length, start + step),
      total: rows.length,
    });
  }
  return checksum.toString();
}

/** What a model is known by. A provider need give neither, and findings of release 0.1.0 have no `network`. */
export interface ModelFingerprints {
  /** Of the weights. */
  model?: string;
  /** Of the layers and the preprocessing. */
  network?: string;
}

export async function fingerprintModel(provider: Provider): Promise<ModelFingerprints> {
  const [model, network] = [await provider.fingerprint?.(), await provider.networkFingerprint?.()];
  return { ...(model !== undefined && { model }), ...(network !== undefined && { network }) };
}

/** In words, how a model differs from the one `recorded`, by the fingerprints that both have. Nothing if it is that one. */
export function modelDifference(recorded: ModelFingerprints, present: ModelFingerprints): string | undefined {
  const differs = (key: keyof ModelFingerprints): boolean =>
    recorded[key] !== undefined && present[key] !== undefined && recorded[key] !== present[key];
  if (differs('model')) return `fingerprint ${recorded.model}; this one has ${present.model}`;
  return differs('network') ? 'it has the same weights, but other layers or another preprocessing' : undefined;
}
