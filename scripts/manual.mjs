// The manual of the working folder, and the code in it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export const inFolder = (folder, ending) =>
  readdirSync(folder)
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

export const pagesOfManual = (root = '.') => [...inFolder(root, '.md'), ...inFolder(join(root, 'docs'), '.md')];

const proseOf = (page) => readFileSync(page, 'utf8').replace(/```[^]*?```/g, '');

/** The anchors that GitHub gives a page's headings. */
const anchorsOf = (page) =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

/** A sentence for each of a page's links to a file, or to a heading, that is not there. */
export function brokenLinks(page) {
  function leadsSomewhere(link) {
    const [file, anchor] = link.split('#');
    const target = file ? join(dirname(page), file) : page;
    return existsSync(target) && (!anchor || !target.endsWith('.md') || anchorsOf(target).includes(anchor));
  }
  return Array.from(proseOf(page).matchAll(/\]\((?![a-z]+:)([^)\s]+)/g), ([, link]) => link)
    .filter((link) => !leadsSomewhere(link))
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
