import { constants } from 'node:os';
import type { Reads } from '../../node/output/check-outputs.js';
import { type Filled, writeChecked } from '../../node/output/write-checked.js';

export type { Filled };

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

/**
 * Writes all of a command's outputs, or none. Signals are caught only meanwhile: at any other time nothing is half
 * written, and Ctrl-C may end the process at once, however busy it is.
 */
export function writeOutputs(outputs: readonly Filled[], reads: Reads): Promise<void> {
  return catchingSignals((signal) => writeChecked(outputs, reads, signal));
}

/** Runs work that must clear up after itself, with the process's signals turned into an abort. */
export async function catchingSignals<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  const interrupt = (signal: NodeJS.Signals): void => controller.abort(new Interrupted(signal));
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    return await work(controller.signal);
  } catch (error) {
    throw controller.signal.reason ?? error;
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}
