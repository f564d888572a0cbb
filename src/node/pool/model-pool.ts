import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import type { Piscina } from 'piscina';
import { CounterpoisonError } from '../../support/error.js';
import type { ModelPool, Part, RunPart } from '../../tfjs/sharing/parts.js';
import type { PortableNetwork } from '../../tfjs/sharing/portable-network.js';
import { memoryLimit } from './default-workers.js';
import { crashOf, runTask, taskOf } from './take-jobs.js';

/** The networks that a thread keeps ready. A cure turns between two: the teacher, and the copy. */
export const REPLICAS = 2;
/** What a thread needs before it has any. */
const THREAD_BYTES = 2 ** 27;
/** A start takes under a second, which is little beside so long a pause. */
const IDLE_MS = 10_000;

export interface ModelPoolOptions {
  /** How many threads may work at once, the caller's among them. Default: one for each core, as far as memory goes. */
  workers?: number | undefined;
}

/**
 * Threads over which a provider spreads its passes and its fine-tuning, with the same results for any number. They start
 * on demand, and keep no program from ending. Only networks that run wholly on our own kernels are spread.
 *
 * @example const provider = tfjsProvider(model, { preprocess: 'unit', pool: modelPool() });
 */
export function modelPool({ workers }: ModelPoolOptions = {}): ModelPool {
  return new ThreadPool(workers);
}

export class ThreadPool implements ModelPool {
  /** During a scan: how many cores it has memory for, and among how many threads with a pool each they are shared. */
  sharers?: () => { cores: number; among: number };
  private started?: Piscina;
  private failure?: Error;
  /** Tasks that no thread has answered yet. */
  private pending = 0;

  constructor(
    private readonly workers = availableParallelism(),
    // The build puts this file beside every other. It is missing in the source, and may be in a user's bundle.
    private readonly script = new URL('./model-worker.js', import.meta.url),
  ) {
    if (!Number.isInteger(workers) || workers < 1)
      throw new CounterpoisonError(`workers must be a whole number from 1, got ${workers}.`);
  }

  async share(network: () => PortableNetwork, parts: readonly Part[], here: RunPart): Promise<Float32Array[][]> {
    // A thread that came too late for the last batch has answered since, and only the event loop can tell.
    if (this.pending > 0) await setImmediate();
    const { cores = this.workers, among = 1 } = this.sharers?.() ?? {};
    const wanted = Math.min(Math.ceil(cores / among), parts.length) - 1;
    const threads = wanted > 0 && existsSync(this.script) ? await this.start(network(), among) : undefined;
    if (this.failure) throw this.failure;
    const task = taskOf(parts);
    const replies = Array.from({ length: Math.min(wanted, threads?.maxThreads ?? 0) - this.pending }, () => {
      this.pending++;
      return threads!.run({ ...task, network: network() }).finally(() => this.pending--);
    });
    return runTask(task, here, replies);
  }

  async close(): Promise<void> {
    const { started } = this;
    this.started = this.failure = undefined;
    await started?.destroy();
  }

  private async start({ bytes }: PortableNetwork, among: number): Promise<Piscina | undefined> {
    if (this.started) return this.started;
    const { Piscina } = await import('piscina');
    // Half of what is free is left to the callers' own work.
    const free = (memoryLimit() - process.memoryUsage.rss()) / 2 / among;
    const maxThreads = Math.min(this.workers - 1, Math.floor(free / (THREAD_BYTES + REPLICAS * bytes)));
    if (maxThreads < 1) return undefined;
    // The caller's own flags, such as --input-type, may not suit a worker.
    const options = { filename: this.script.href, minThreads: 0, maxThreads, idleTimeout: IDLE_MS, execArgv: [] };
    return (this.started ??= new Piscina(options).on('error', (cause) => (this.failure = crashOf(cause))));
  }
}
