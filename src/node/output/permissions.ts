import { chmodSync, chownSync, lstatSync, readdirSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { type Place, upFrom } from './places.js';

const [OWNER, GROUP, OTHERS, ALL] = [0o700, 0o070, 0o007, 0o7777];

const statsOf = (path: string): Stats | undefined => lstatSync(path, { throwIfNoEntry: false });

/**
 * Gives a new file or folder the owner, group and mode of the one that it will replace. Within a folder, nothing is left
 * more open than its namesake was.
 */
export function keepPermissions(fresh: string, old: string, isTop = true): void {
  const [was, is] = [statsOf(old), statsOf(fresh)];
  if (!was || !is || was.isSymbolicLink() || was.isDirectory() !== is.isDirectory()) return;
  if (is.isDirectory())
    for (const name of readdirSync(fresh)) keepPermissions(join(fresh, name), join(old, name), false);
  const mode = (isTop ? was.mode : is.mode & (was.mode | OWNER)) & ALL;
  const isTheirs = gives(fresh, was.uid, was.gid) || gives(fresh, -1, was.gid);
  setMode(fresh, isTheirs ? mode : withoutGroup(mode));
}

/** Closes a copy to all who cannot reach or read its source. `home` is where the copy will lie. */
export function closeLike(copy: string, source: Place, home: Place): void {
  if (!source.stats) return;
  const gid = Number(source.stats.gid);
  const { mode: own, gid: ownGroup } = lstatSync(copy);
  let allowed = Number(source.stats.mode);
  // Who may read a file may enter a folder that is made from it.
  if (!source.stats.isDirectory()) allowed |= (allowed & 0o444) >> 2;
  // A folder above both already guards the copy.
  const shared = new Set(upFrom(home.parent).map(({ id }) => id));
  for (const { id, stats } of upFrom(source.parent)) {
    if (!stats || shared.has(id) || stats.mode & 0o001n) continue;
    allowed &= stats.mode & 0o010n && Number(stats.gid) === gid ? ~OTHERS : ~(GROUP | OTHERS);
  }
  const groupMatters = withoutGroup(allowed) !== allowed;
  if (groupMatters && ownGroup !== gid && !gives(copy, -1, gid)) allowed = withoutGroup(allowed);
  const closed = (GROUP | OTHERS) & ~allowed;
  if (own & closed) setMode(copy, own & ALL & ~closed);
}

/** The mode with no more for the group than for anyone, as suits a file that belongs to another group. */
function withoutGroup(mode: number): number {
  return mode & (~GROUP | ((mode & OTHERS) << 3));
}

/** Only root may give a file away, and only a member may give it to a group. */
function gives(path: string, uid: number, gid: number): boolean {
  try {
    chownSync(path, uid, gid);
    return true;
  } catch {
    return false;
  }
}

/** A disk with no modes of its own, such as a memory stick, refuses any change, so none is made without need. */
function setMode(path: string, mode: number): void {
  if ((lstatSync(path).mode & ALL) !== mode) chmodSync(path, mode);
}
