// This thread works too, and is too busy meanwhile to hand jobs out. So each worker gets one task, which is to take jobs
// from a counter in shared memory, as this thread does. A small task is then over before its workers have started.
import { CounterpoisonError } from '../../support/error.js';

/** Runs one job, and may tell what share of it is done. */
export type Run<Job, Result> = (job: Job, onShare: (share: number) => void) => Promise<Result>;

export interface Task<Job> {
  jobs: readonly Job[];
  /** How many jobs are taken. */
  taken: Int32Array;
  /** How far each has come. */
  percents: Uint8Array;
}

/** A `refusal` is the message of one of our errors, whose class would not survive the copy between threads. */
export type Reply<Result> = { done: [index: number, result: Result][] } | { refusal: string };

export function taskOf<Job>(jobs: readonly Job[]): Task<Job> {
  const memory = new SharedArrayBuffer(4 + jobs.length);
  return { jobs, taken: new Int32Array(memory, 0, 1), percents: new Uint8Array(memory, 4) };
}

export function crashOf(cause: Error): Error {
  return new Error(`A worker failed (${cause.message}). Try one worker.`, { cause });
}

/** Takes jobs until none is left. A failure leaves none for the other threads either. */
async function takeJobs<Job, Result>(
  { jobs, taken, percents }: Task<Job>,
  prepared: Run<Job, Result> | Promise<Run<Job, Result>>,
  onProgress?: () => void,
): Promise<[number, Result][]> {
  const done: [number, Result][] = [];
  try {
    const run = await prepared;
    for (let index: number; (index = Atomics.add(taken, 0, 1)) < jobs.length;) {
      const onShare = (share: number): void => {
        Atomics.store(percents, index, Math.round(100 * share));
        onProgress?.();
      };
      done.push([index, await run(jobs[index], onShare)]);
      onShare(1);
    }
    return done;
  } catch (error) {
    Atomics.store(taken, 0, jobs.length);
    throw error;
  }
}

/** A worker's side of a task. It can prepare before the jobs are known. */
export function jobTaker<Job, Result>(
  prepared: Promise<Run<Job, Result>>,
): (task: Task<Job>) => Promise<Reply<Result>> {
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

/** This thread's side, once the workers have the task. It gives the results in the jobs' order, unless `failed` rejects. */
export async function runTask<Job, Result>(
  task: Task<Job>,
  run: Run<Job, Result>,
  replies: readonly Promise<Reply<Result>>[],
  { failed, onProgress }: { failed?: Promise<never>; onProgress?: () => void } = {},
): Promise<Result[]> {
  const results = new Map<number, Result>();
  let accept!: (reply: Reply<Result>) => void;
  const complete = new Promise<void>((resolve, reject) => {
    accept = (reply) => {
      if ('refusal' in reply) return reject(new CounterpoisonError(reply.refusal));
      for (const [index, result] of reply.done) results.set(index, result);
      // A worker that is still starting has taken no job, and is not waited for.
      if (results.size === task.jobs.length) resolve();
    };
    for (const reply of replies) reply.then(accept, (cause) => reject(crashOf(cause)));
  });
  complete.catch(() => {});
  accept({ done: await takeJobs(task, run, onProgress) });
  await Promise.race(failed ? [failed, complete] : [complete]);
  return task.jobs.map((_, index) => results.get(index)!);
}
