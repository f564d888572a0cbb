// Small pieces of wording that the terminal's summary and the page share.
import { className } from '../../data/dataset.js';
import type { Findings } from '../../detect/findings.js';

export { sampleWord } from '../../data/sample-word.js';

/** Control characters can drive a terminal, and the marks of writing direction can reorder the words around them. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]+/gu;

/** Someone else's text on one line, of at most `limit` characters. */
export function oneLine(text: string, limit = 600): string {
  const characters = Array.from(text.replace(UNSAFE, ' '));
  return characters.length > limit ? `${characters.slice(0, limit - 1).join('')}…` : characters.join('');
}

/** A whole number with commas, whatever the machine's locale. */
export function whole(value: number): string {
  return value.toLocaleString('en-US');
}

/** `1 image`, `1,200 images`. */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${whole(count)} ${count === 1 ? one : many}`;
}

export function percent(share: number, digits = 1): string {
  // Rounding first, and adding 0, turns −0.0 into 0.0.
  return `${(Number((100 * share).toFixed(digits)) + 0).toFixed(digits)}%`;
}

/** A class's name on its own, as in a table. */
export function nameOf({ data }: Findings, label: number): string {
  return oneLine(className(data.classNames, label), 60);
}

/** A class's name within a sentence. */
export function quotedName(report: Findings, label: number): string {
  return report.data.classNames?.[label] === undefined ? nameOf(report, label) : `“${nameOf(report, label)}”`;
}

/** `“cat” or “dog”`; more than three classes are counted. */
export function anyOf(report: Findings, labels: readonly number[]): string {
  if (labels.length === 0) return 'other classes';
  if (labels.length > 3)
    return labels.length === report.classes.length - 1 ? 'any other class' : `any of ${whole(labels.length)} classes`;
  const names = labels.map((label) => quotedName(report, label));
  return names.length === 1 ? names[0] : `${names.slice(0, -1).join(', ')} or ${names.at(-1)}`;
}

export const METHOD_NAMES: Record<Findings['method'], string> = {
  default: 'The default scan',
  paper: 'The method of Chan and Ong',
  clustering: 'Activation clustering',
  spectral: 'The spectral-signature filter',
};
