// What can be known about an output's place before the long work starts.
import { accessSync, constants, mkdtempSync, readdirSync, rmdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { dependsOn, nearestExisting, placeFinder } from './places.js';
import { STAGING_PREFIX } from './write-whole.js';
import { CounterpoisonError } from '../../support/error.js';

/** A file or folder that a command will write. */
export interface Target {
  /** The flag that named it, for messages. */
  flag: string;
  path: string;
  kind: 'file' | 'folder';
  /** Whether anything that is there may be replaced. An empty folder always may. */
  force?: boolean;
  /** Whether what is there is an earlier run's work, unchanged, which may be replaced too. */
  isOurs?(path: string): boolean;
}

export function refuse({ flag, path }: Target, problem: string): never {
  throw new CounterpoisonError(`${flag} ${path} ${problem}`);
}

/** Throws unless the target can be written, and what is in its place may be replaced. It leaves nothing behind. */
export function checkTarget(target: Target): void {
  const { kind, force, isOurs } = target;
  if (target.path === '') refuse(target, 'is empty. Give a path.');
  const placeOf = placeFinder();
  const place = placeOf(target.path);
  const { path, stats, parent } = place;
  if (!parent || ['.', homedir()].some((folder) => dependsOn(placeOf(folder), place)))
    refuse(target, `holds the working or the home folder, and is never replaced. Name a new ${kind}.`);
  if (stats && !(kind === 'file' ? stats.isFile() : stats.isDirectory()))
    refuse(target, `exists, and is not a ${kind}. Name another ${kind}.`);
  if (stats?.isDirectory() && stats.dev !== parent.stats?.dev)
    refuse(target, 'is the top of a disk or a volume, which cannot be replaced. Name a new folder inside it.');
  const needs = (problem: string, step: () => void): void => {
    try {
      step();
    } catch (error) {
      refuse(
        target,
        `cannot be written, as ${problem} (${(error as NodeJS.ErrnoException).code}). Name another place.`,
      );
    }
  };
  if (stats?.isDirectory()) needs('it may not be changed', () => accessSync(path, constants.R_OK | constants.W_OK));
  if (stats && !force && (kind === 'file' || readdirSync(path).length > 0) && !isOurs?.(path))
    refuse(
      target,
      `already exists${isOurs ? ', and is not as this command left it' : ''}. Name another ${kind}, or pass --force to replace it.`,
    );
  const nearest = nearestExisting(parent).path;
  // Permissions don't tell: a disk may be read-only or full.
  needs(`nothing can be made in ${nearest}`, () => rmdirSync(mkdtempSync(join(nearest, STAGING_PREFIX))));
}
