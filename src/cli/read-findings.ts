import { readFile } from 'node:fs/promises';
import type { Findings } from '../detect/findings.js';
import { readReport } from '../report/index.js';
import { CounterpoisonError } from '../support/error.js';

/** Reads what --findings names. */
export async function readFindings(file: string): Promise<Findings> {
  try {
    const bytes = await readFile(file);
    // Windows PowerShell's > writes UTF-16.
    return readReport(bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8'));
  } catch (error) {
    const problem =
      error instanceof CounterpoisonError
        ? error.message
        : `It cannot be read (${(error as NodeJS.ErrnoException).code}). Pass what scan --json printed, or a cure's report.json.`;
    throw new CounterpoisonError(`--findings ${file}: ${problem}`);
  }
}
