import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { shareJobs } from '../../../src/node/pool/share-jobs.js';
import { CounterpoisonError } from '../../../src/support/error.js';

const script = new URL('./worker.mjs', import.meta.url);

/** This thread holds its first job until a worker has taken one. */
function share(fault?: string, options = {}) {
  const taken = new Int32Array(new SharedArrayBuffer(4));
  async function here(job) {
    while (Atomics.load(taken, 0) === 0) await setTimeout(10);
    return { square: job * job, threadId: 'here' };
  }
  return shareJobs(async () => ({ jobs: [1, 2, 3, 4], run: here }), {
    threads: 2,
    script,
    setup: { fault, taken },
    stage: 'Jobs',
    ...options,
  });
}

test("two threads share the jobs, and the results come in the jobs' order", async () => {
  const done = [];
  const results = await share(undefined, { onProgress: (progress) => done.push(progress.done) });
  expect(results.map(({ square }) => square)).toEqual([1, 4, 9, 16]);
  expect(new Set(results.map(({ threadId }) => threadId)).size).toBe(2);
  expect([done[0], done.at(-1), done]).toEqual([0, 4, done.toSorted()]);
});

test('a worker that is slow to start is not waited for', async () => {
  expect((await share('slow start')).map(({ threadId }) => threadId)).toEqual(new Array(4).fill('here'));
});

test("a worker's refusal keeps its class and its message", async () => {
  await expect(share('refuse')).rejects.toStrictEqual(new CounterpoisonError('row 3 is bad'));
});

test('a worker that vanishes is an error, not a missing result', async () => {
  await expect(share('vanish')).rejects.toThrow('A worker failed');
});

test("a busy worker's progress shows, and an abort ends it", async () => {
  const controller = new AbortController();
  const onProgress = ({ done }) => done === 3.25 && controller.abort(new Error('stop'));
  await expect(share('hang', { signal: controller.signal, onProgress })).rejects.toThrow('stop');
});
