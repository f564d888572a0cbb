// This thread works too, and is too busy meanwhile to hand jobs out. So each worker gets one task, which is to take jobs
// from a counter in shared memory, as this thread does. A small scan is then over before its workers have started.
import { CounterpoisonError } from '../../support/error.js';
import type { TaskOptions } from '../../support/task.js';
import { watchNativeCalls } from '../native-calls.js';

type Run<Job, Result> = (job: Job) => Promise<Result>;

interface Task<Job> {
  jobs: readonly Job[];
  /** How many jobs are taken, and how many done. */
  counts: Int32Array;
}

/** A `refusal` is the message of one of our errors, whose class would not survive the copy between threads. */
type Reply<Result> = { done: [index: number, result: Result][] } | { refusal: string };

const [TAKEN, DONE] = [0, 1];

export interface ShareOptions extends TaskOptions {
  /** How many threads work, this one among them. */
  threads: number;
  /** A module whose default export comes from `jobTaker`. */
  script: URL;
  /** Plain data, which a worker has as Piscina's `workerData`. */
  setup: unknown;
  stage: string;
}

/** Takes jobs until none is left. A failure leaves none for the other threads either. */
async function takeJobs<Job, Result>(
  { jobs, counts }: Task<Job>,
  prepared: Run<Job, Result> | Promise<Run<Job, Result>>,
  onDone?: () => void,
): Promise<[number, Result][]> {
  const done: [number, Result][] = [];
  try {
    const run = await prepared;
    for (let index; (index = Atomics.add(counts, TAKEN, 1)) < jobs.length; onDone?.()) {
      done.push([index, await run(jobs[index])]);
      Atomics.add(counts, DONE, 1);
    }
    return done;
  } catch (error) {
    Atomics.store(counts, TAKEN, jobs.length);
    throw error;
  }
}

/** A worker's side of `shareJobs`. It can prepare before the jobs are known. */
export function jobTaker<Job, Result>(prepared: Promise<Run<Job, Result>>): Run<Task<Job>, Reply<Result>> {
  // A failure waits for the task.
  prepared.catch(() => {});
  return async (task) => {
    try {
      return { done: await takeJobs(task, prepared) };
    } catch (error) {
      if (error instanceof CounterpoisonError) return { refusal: error.message };
      throw error;
    }
  };
}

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
  const crash = (cause: Error): void =>
    fail(new Error(`A worker failed (${cause.message}). Try one worker.`, { cause }));
  const abort = (): void => fail(signal?.reason);
  pool?.on('error', crash);
  signal?.addEventListener('abort', abort);
  try {
    const { jobs, run } = await prepare();
    if (jobs.length === 0) return [];
    const task = { jobs, counts: new Int32Array(new SharedArrayBuffer(8)) };
    const progress = (): void => onProgress?.({ stage, done: Atomics.load(task.counts, DONE), total: jobs.length });
    progress();
    const results = new Map<number, Result>();
    let finish!: () => void;
    const complete = new Promise<void>((resolve) => (finish = resolve));
    const accept = (reply: Reply<Result>): void => {
      if ('refusal' in reply) return fail(new CounterpoisonError(reply.refusal));
      for (const [index, result] of reply.done) results.set(index, result);
      // A worker that is still starting has taken no job, and is not waited for.
      if (results.size === jobs.length) finish();
    };
    for (let i = 0; i < workers; i++) pool!.run(task).then(accept, crash);
    accept({ done: await takeJobs(task, run, progress) });
    await Promise.race([failed, complete]);
    progress();
    return jobs.map((_, index) => results.get(index)!);
  } finally {
    signal?.removeEventListener('abort', abort);
    settleNativeCalls();
    await pool?.destroy();
  }
}
