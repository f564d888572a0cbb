// Every number by which a finding is matched with an earlier one, or an acceptance lapses.
import { FEWEST_COPIES, INERT } from '../thresholds.js';

/** The chance that the tests of labels reopen an honest finding in one scan: about once a year, for a weekly job. */
export const FALSE_REOPENING = 0.02;

/** With fewer rows to compare them with, not even a few rows that are all wrong can reach that level. */
export const FEWEST_CONTROLS = 10;

/** More of them hardly add to a test's power, and each costs a description or a pass through the model. */
export const MOST_CONTROLS = 500;

/** Enough of a finding's rows to tell whether most of them carry an earlier trigger. */
export const SCREENED = 24;

/**
 * Whether so many of a finding's rows are more than its strays. A scan flags a few clean rows with any poison, under a
 * tenth in the fleet, and those are left over once the poison's source is dropped.
 */
export function areMoreThanStrays(count: number, total: number): boolean {
  return count >= Math.min(FEWEST_COPIES, total) && count > INERT * total;
}
