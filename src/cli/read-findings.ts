import { readFile } from 'node:fs/promises';
import type { Findings } from '../detect/findings.js';
import { readReport } from '../report/index.js';
import { CounterpoisonError } from '../support/error.js';

/** Reads what --findings names. */
export function readFindings(file: string): Promise<Findings> {
  return readJsonFile('--findings', file, readReport, "Pass what scan --json printed, or a cure's report.json.");
}

/** Reads the JSON file that a flag names. Every error names both. */
export async function readJsonFile<T>(
  flag: string,
  file: string,
  read: (text: string) => T,
  remedy = 'Check the path and its permissions.',
): Promise<T> {
  try {
    const bytes = await readFile(file);
    // Windows PowerShell's > writes UTF-16.
    return read(bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8'));
  } catch (error) {
    const problem =
      error instanceof CounterpoisonError
        ? error.message
        : `It cannot be read (${(error as NodeJS.ErrnoException).code}). ${remedy}`;
    throw new CounterpoisonError(`${flag} ${file}: ${problem}`);
  }
}
