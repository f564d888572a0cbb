// To end a worker thread while it is inside onnxruntime-node aborts the whole process. So workers count their calls in
// shared memory, and whoever ends them first forbids new calls and waits for the count to reach 0.
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

const KEY = 'counterpoison: native calls';
const [RUNNING, FORBIDDEN] = [0, 1];

/** A worker that crashed in a call never counts it off. No call takes this long. */
const LONGEST_WAIT_MS = 30_000;

const inherited = getEnvironmentData(KEY) as Int32Array | undefined;

/** Makes a call that this thread may not be ended in. Once that is about to happen, it never settles. */
export async function nativeCall<T>(call: () => Promise<T>): Promise<T> {
  if (!inherited) return call();
  Atomics.add(inherited, RUNNING, 1);
  try {
    if (!Atomics.load(inherited, FORBIDDEN)) return await call();
  } finally {
    Atomics.sub(inherited, RUNNING, 1);
    Atomics.notify(inherited, RUNNING);
  }
  return new Promise(() => {});
}

/** Watches the workers that this thread starts next. Call what it gives before ending them; an exit does so too. */
export function watchNativeCalls(): () => void {
  const calls = new Int32Array(new SharedArrayBuffer(8));
  function settle(): void {
    process.off('exit', settle);
    if (getEnvironmentData(KEY) === calls) setEnvironmentData(KEY, inherited!);
    Atomics.store(calls, FORBIDDEN, 1);
    for (let running; (running = Atomics.load(calls, RUNNING)) > 0;)
      if (Atomics.wait(calls, RUNNING, running, LONGEST_WAIT_MS) === 'timed-out') return;
  }
  setEnvironmentData(KEY, calls);
  process.on('exit', settle);
  return settle;
}
