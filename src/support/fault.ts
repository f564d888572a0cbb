import { CounterpoisonError } from './error.js';

/** An error about one file. `problem` follows the file's name, and ends with the remedy. */
export function fault(file: string, problem: string): CounterpoisonError {
  return new CounterpoisonError(`${file} ${problem}.`);
}

/** A file whose bytes contradict its format. */
export function damaged(file: string, cause: string): CounterpoisonError {
  return fault(file, `is damaged or cut short: ${cause}. Save or download it again`);
}

/** The first line of a library's error. */
export function reasonOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split('\n')[0].replace(/[.:\s]+$/, '');
}

/** A user's text, cut short, with control characters escaped. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

/** The first few of some names, for a message. */
export function listOf(names: readonly string[], most = 10): string {
  if (names.length === 0) return 'nothing';
  return names.slice(0, most).map(quote).join(', ') + (names.length > most ? ` and ${names.length - most} more` : '');
}
