// The manual of the working folder, and the code in it.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const inFolder = (folder, ending) =>
  readdirSync(folder)
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

export const pagesOfManual = () => [...inFolder('.', '.md'), ...inFolder('docs', '.md')];

/** A page's blocks of TypeScript or JavaScript, each with the line of its opening fence. */
export function blocksOf(page) {
  const text = readFileSync(page, 'utf8');
  return Array.from(text.matchAll(/^ *```(?:ts|typescript|js|javascript)\n([^]*?)^ *```/gm), ({ 1: code, index }) => ({
    line: text.slice(0, index).split('\n').length,
    code,
  }));
}
