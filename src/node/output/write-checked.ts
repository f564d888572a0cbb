import { mkdir } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { checkOutputs, type Reads } from './check-outputs.js';
import { closeLike } from './permissions.js';
import { placeFinder } from './places.js';
import type { Target } from './target.js';
import { writeWhole } from './write-whole.js';

export interface Filled extends Target {
  /** Writes the file, or fills the empty folder. */
  fill(staged: string, signal: AbortSignal): Promise<unknown>;
  /** The inputs that it is a copy of, and may be no more open than. */
  copyOf?: string | readonly string[];
}

/** Writes all of a run's outputs, or none. The rule of `checkOutputs` is checked last before anything is replaced. */
export async function writeChecked(
  outputs: readonly Filled[],
  reads: Reads,
  signal = new AbortController().signal,
): Promise<void> {
  const placeOf = placeFinder();
  const places = outputs.map(({ path }) => placeOf(path));
  const writers = outputs.map(({ kind, fill }, i) => ({
    path: places[i].path,
    async write(staged: string): Promise<void> {
      if (kind === 'folder') await mkdir(staged);
      await fill(staged, signal);
    },
  }));
  await writeWhole(writers, async (staged) => {
    for (const [i, { copyOf = [] }] of outputs.entries())
      for (const input of [copyOf].flat()) closeLike(staged[i], placeOf(input), places[i]);
    // Lets in a signal that came during the last stretch of work. The first turn may start after the loop has polled.
    await setImmediate();
    await setImmediate();
    signal.throwIfAborted();
    checkOutputs(outputs, reads);
  });
}
