// What a command chose or skipped by itself, said before the long work so that the user can stop it.
import type { Dataset } from '../data/dataset.js';
import { readingSettings } from '../data/reading/reading.js';
import type { Backend } from '../node/backend.js';
import type { Inputs } from '../node/open-inputs.js';
import { preprocessText } from '../tfjs/preprocess.js';
import type { Terminal } from './terminal.js';

const MOST_LISTED = 10;

export function announceBackend({ name, warning }: Backend, terminal: Terminal): void {
  if (warning) terminal.say(`warning: ${warning} Using the ${name} backend.`);
}

export function announceUnreadable({ unreadable = [], sampleNames, length }: Dataset, terminal: Terminal): void {
  if (unreadable.length === 0) return;
  const listed = unreadable.slice(0, MOST_LISTED).map(({ row, reason }) => `  ${sampleNames?.[row] ?? row}: ${reason}`);
  const more = unreadable.length > MOST_LISTED ? [`  and ${unreadable.length - MOST_LISTED} more`] : [];
  const count = `warning: ${unreadable.length} of ${length} images cannot be read, and are left out:`;
  terminal.say([count, ...listed, ...more].join('\n'));
}

export function announceInputs({ backend, data, settled, chosen, accuracy }: Inputs, terminal: Terminal): void {
  announceBackend(backend, terminal);
  announceUnreadable(data, terminal);
  const fit = `with it the model gets ${Math.round(100 * accuracy!)}% of a sample right`;
  if (chosen.includes('preprocess'))
    terminal.say(
      `Preprocessing: ${preprocessText(settled.preprocess!)} (detected; ${fit}). Pass --preprocess to choose another.`,
    );
  const flags = Object.entries(readingSettings(settled))
    .filter(([part]) => (chosen as string[]).includes(part))
    .map(([part, value]) => flagText(part, value));
  if (flags.length > 0) terminal.say(`Reading: ${flags.join(' ')} (chosen; ${fit}). Pass a flag to choose another.`);
}

/** A setting of the findings, as it is given on the command line. */
export function flagText(part: string, value: string | number | boolean): string {
  const name = part.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  return typeof value === 'boolean' ? `--${value ? '' : 'no-'}${name}` : `--${name} ${value}`;
}
