// A demo lists what it wrote, so that the next one can replace its folder without --force and lose nothing of the user's.
import { createHash } from 'node:crypto';
import { lstatSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const LIST = 'files.txt';
const HEADING = 'What counterpoison demo wrote, with the SHA-256 of each file.\n';

/** A line for each thing under a folder. A link is no folder of ours, and is not followed. */
function* linesOf(root: string, prefix = ''): Generator<string> {
  for (const name of readdirSync(join(root, prefix)).sort()) {
    const path = prefix + name;
    const stats = lstatSync(join(root, path));
    if (stats.isDirectory()) yield* [`${path}/\n`, ...linesOf(root, `${path}/`)];
    else if (path !== LIST) yield `${path} ${stats.isFile() && checksumOf(join(root, path))}\n`;
  }
}

const checksumOf = (file: string): string => createHash('sha256').update(readFileSync(file)).digest('hex');
const listing = (folder: string): string => [HEADING, ...linesOf(folder)].join('');

/** Adds the list of a finished demo's files to its folder. */
export function markAsDemo(folder: string): void {
  writeFileSync(join(folder, LIST), listing(folder));
}

/** Whether a folder holds an earlier demo, as it was written. */
export function isDemo(folder: string): boolean {
  const list = join(folder, LIST);
  const text = lstatSync(list, { throwIfNoEntry: false })?.isFile() ? readFileSync(list, 'utf8') : '';
  return text.startsWith(HEADING) && text === listing(folder);
}
