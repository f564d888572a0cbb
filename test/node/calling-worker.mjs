// Makes one slow call after another, and counts those begun and those ended.
import { setTimeout } from 'node:timers/promises';
import { parentPort, workerData as counts } from 'node:worker_threads';
import { tsImport } from 'tsx/esm/api';

const { nativeCall } = await tsImport('../../src/node/native-calls.ts', import.meta.url);
for (;;)
  await nativeCall(async () => {
    parentPort.postMessage(Atomics.add(counts, 0, 1));
    await setTimeout(50);
    Atomics.add(counts, 1, 1);
  });
