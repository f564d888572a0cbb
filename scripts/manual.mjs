// The manual of the working folder, and the code in it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export const inFolder = (folder, ending) =>
  readdirSync(folder)
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

export const pagesOfManual = (root = '.') => [...inFolder(root, '.md'), ...inFolder(join(root, 'docs'), '.md')];

/** A sentence for each of a page's links to a file that is not there. */
export function brokenLinks(page) {
  const prose = readFileSync(page, 'utf8').replace(/```[^]*?```/g, '');
  return Array.from(prose.matchAll(/\]\((?![a-z]+:)([^)#\s]+)/g), ([, link]) => link)
    .filter((link) => !existsSync(join(dirname(page), link)))
    .map((link) => `${page}: the link to ${link} leads nowhere`);
}

/** A page's blocks of TypeScript or JavaScript, each with the line of its opening fence. */
export function blocksOf(page) {
  const text = readFileSync(page, 'utf8');
  return Array.from(text.matchAll(/^ *```(?:ts|typescript|js|javascript)\n([^]*?)^ *```/gm), ({ 1: code, index }) => ({
    line: text.slice(0, index).split('\n').length,
    code,
  }));
}
