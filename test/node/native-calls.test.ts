import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { expect, it } from 'vitest';
import { watchNativeCalls } from '../../src/node/native-calls.js';

it("waits for a worker's call to end, and lets it begin no other", async () => {
  const [counts, settle] = [new Int32Array(new SharedArrayBuffer(8)), watchNativeCalls()];
  const worker = new Worker(new URL('./calling-worker.mjs', import.meta.url), { workerData: counts });
  await once(worker, 'message');
  settle();
  const [begun, ended] = counts;
  await setTimeout(100);
  expect([ended, counts[0]]).toEqual([begun, begun]);
  await worker.terminate();
});
