import { ROW_COLUMNS } from '../poisoned-csv.js';

/** `reviewed` says whether a person has seen the row, or it has the default. */
export const REVIEW_COLUMNS = [...ROW_COLUMNS, 'reviewed', 'data'];

/** The data's fingerprint, behind a word that keeps a spreadsheet from taking it for a number. */
export function dataTag(fingerprint: string): string {
  return `data-${fingerprint}`;
}
