import { mkdir } from 'node:fs/promises';
import { constants } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { closeLike } from '../../node/output/permissions.js';
import { placeFinder } from '../../node/output/places.js';
import { writeWhole } from '../../node/output/write-whole.js';
import { checkOutputs, type Reads } from './check-outputs.js';
import type { Target } from './target.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** A signal arrived while an output was being written. */
export class Interrupted extends Error {
  /** What a shell reports for a process that this signal ended. */
  readonly exitCode: number;

  constructor(signal: NodeJS.Signals) {
    super(`Interrupted by ${signal}.`);
    this.exitCode = 128 + constants.signals[signal];
  }
}

export interface Filled extends Target {
  /** Writes the file, or fills the empty folder. */
  fill(staged: string, signal: AbortSignal): Promise<unknown>;
  /** The input that it is a copy of, and may be no more open than. */
  copyOf?: string;
}

/**
 * Writes all of a command's outputs, or none. Signals are caught only meanwhile: at any other time nothing is half
 * written, and Ctrl-C may end the process at once, however busy it is.
 */
export async function writeOutputs(outputs: readonly Filled[], reads: Reads): Promise<void> {
  const controller = new AbortController();
  const interrupt = (signal: NodeJS.Signals): void => controller.abort(new Interrupted(signal));
  const placeOf = placeFinder();
  const places = outputs.map(({ path }) => placeOf(path));
  const writers = outputs.map(({ kind, fill }, i) => ({
    path: places[i].path,
    async write(staged: string): Promise<void> {
      if (kind === 'folder') await mkdir(staged);
      await fill(staged, controller.signal);
    },
  }));
  async function lastStep(staged: string[]): Promise<void> {
    outputs.forEach(({ copyOf }, i) => copyOf && closeLike(staged[i], placeOf(copyOf), places[i]));
    // Lets in a signal that came during the last stretch of work. The first turn may start after the loop has polled.
    await setImmediate();
    await setImmediate();
    controller.signal.throwIfAborted();
    checkOutputs(outputs, reads);
  }
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    await writeWhole(writers, lastStep);
  } catch (error) {
    throw controller.signal.reason ?? error;
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}
