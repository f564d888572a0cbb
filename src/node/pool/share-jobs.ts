import { sum } from '../../math/statistics.js';
import type { TaskOptions } from '../../support/task.js';
import { watchNativeCalls } from '../native-calls.js';
import { crashOf, type Run, runTask, taskOf } from './take-jobs.js';

export interface ShareOptions extends TaskOptions {
  /** How many threads work, this one among them. */
  threads: number;
  /** A module whose default export comes from `jobTaker`. */
  script: URL;
  /** Plain data, which a worker has as Piscina's `workerData`. */
  setup: unknown;
  stage: string;
}

/** How often the other threads' progress is looked at. */
const POLL_MS = 250;

/**
 * Runs jobs here and in worker threads, and gives all the results, in the jobs' order, or throws. The workers start up
 * while `prepare` finds the jobs. None outlives the call.
 */
export async function shareJobs<Job, Result>(
  prepare: () => Promise<{ jobs: readonly Job[]; run: Run<Job, Result> }>,
  { threads, script, setup, stage, onProgress, signal }: ShareOptions,
): Promise<Result[]> {
  signal?.throwIfAborted();
  const workers = threads - 1;
  const piscina = workers > 0 ? await import('piscina') : undefined;
  const settleNativeCalls = watchNativeCalls();
  const pool = piscina
    ? new piscina.Piscina({
        filename: script.href,
        workerData: setup,
        minThreads: workers,
        maxThreads: workers,
        // A worker that waited on atomics for its task could not prepare meanwhile.
        atomics: 'disabled',
        // The caller's own flags, such as --input-type, may not suit a worker.
        execArgv: [],
      })
    : undefined;
  let fail!: (error: unknown) => void;
  const failed = new Promise<never>((_, reject) => (fail = reject));
  failed.catch(() => {});
  const abort = (): void => fail(signal?.reason);
  pool?.on('error', (cause) => fail(crashOf(cause)));
  signal?.addEventListener('abort', abort);
  let poll: NodeJS.Timeout | undefined;
  try {
    const { jobs, run } = await prepare();
    if (jobs.length === 0) return [];
    const task = taskOf(jobs);
    let shown: number | undefined;
    const progress = (): void => {
      const done = sum([...task.percents]) / 100;
      if (done !== shown) onProgress?.({ stage, done: (shown = done), total: jobs.length });
    };
    progress();
    poll = setInterval(() => Promise.resolve().then(progress).catch(fail), POLL_MS);
    const replies = Array.from({ length: workers }, () => pool!.run(task));
    const results = await runTask(task, run, replies, { failed, onProgress: progress });
    progress();
    return results;
  } finally {
    clearInterval(poll);
    signal?.removeEventListener('abort', abort);
    settleNativeCalls();
    await pool?.destroy();
  }
}
