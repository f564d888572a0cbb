import { rowsOf } from '../math/matrix.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import { type Dataset, readMatrix, sizeOf } from './dataset.js';
import { batchSizeFor } from './run-model.js';

/** 96 bits, which are 16 characters of base 64. */
const BYTES = 12;

/**
 * For each row, the start of the SHA-256 of its values at single precision. An attacker knows the rows that were
 * accepted, and could forge a mere checksum. Stored baselines hold these, so they must never change.
 */
export async function rowDigests(data: Dataset, rows: readonly number[], task: TaskOptions = {}): Promise<string[]> {
  const [digests, step]: [string[], number] = [[], 4 * batchSizeFor(sizeOf(data.shape))];
  for (let start = 0; start < rows.length; start += step) {
    const samples = rowsOf(await readMatrix(data, rows.slice(start, start + step)));
    for (const hash of await Promise.all(samples.map((sample) => crypto.subtle.digest('SHA-256', sample.slice()))))
      digests.push(btoa(String.fromCharCode(...new Uint8Array(hash, 0, BYTES))));
    await checkpoint(task);
  }
  return digests;
}
