import { lstatSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { keepPermissions } from './permissions.js';
import { nearestExisting, placeFinder } from './places.js';

export const STAGING_PREFIX = '.counterpoison-';

/** A file or folder, and what writes it. */
export interface Output {
  /** A link here is replaced, not followed. */
  path: string;
  /** Makes the file or the folder at the path given, where nothing is yet. */
  write(staged: string): Promise<unknown>;
}

interface Staged {
  path: string;
  /** Only its owner can enter it. */
  staging: string;
}

/**
 * Writes each output in a hidden folder on its own disk, and then renames them all into place, so that they appear whole
 * or not at all. Each keeps the permissions of what it replaces. `lastStep` runs before the renaming, and may throw.
 */
export async function writeWhole(
  outputs: readonly Output[],
  lastStep?: (staged: string[]) => Promise<void>,
): Promise<void> {
  const placeOf = placeFinder();
  const staged: Staged[] = [];
  const undo: (() => void)[] = [];
  try {
    for (const output of outputs) {
      const folder = placeOf(dirname(output.path));
      const [path, staging] = [
        join(folder.path, basename(output.path)),
        mkdtempSync(join(nearestExisting(folder).path, STAGING_PREFIX)),
      ];
      staged.push({ path, staging });
      await output.write(join(staging, 'new'));
      keepPermissions(join(staging, 'new'), path);
    }
    await lastStep?.(staged.map(({ staging }) => join(staging, 'new')));
    for (const one of staged) swapIn(one, one === staged.at(-1), undo);
  } catch (error) {
    // Should this fail too, the hidden folders stay, as they hold what was there before.
    for (const step of undo.reverse()) step();
    clear(staged);
    throw error;
  }
  clear(staged);
}

function swapIn({ path, staging }: Staged, isLast: boolean, undo: (() => void)[]): void {
  const move = (from: string, to: string): void => {
    renameSync(from, to);
    undo.push(() => renameSync(to, from));
  };
  const fresh = join(staging, 'new');
  mkdirSync(dirname(path), { recursive: true });
  const old = lstatSync(path, { throwIfNoEntry: false });
  const isFolder = lstatSync(fresh).isDirectory();
  // The last file need never come back, so one step replaces it. A thing of the other kind makes the renaming fail.
  if (old && old.isDirectory() === isFolder && (isFolder || !isLast)) move(path, join(staging, 'old'));
  move(fresh, path);
}

function clear(staged: readonly Staged[]): void {
  for (const { staging } of staged) rmSync(staging, { recursive: true, force: true });
}
