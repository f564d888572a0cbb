import type { Detector } from '../detector.js';
import { sharedCodes } from '../grouping/shared-codes.js';
import { WINDOW_CODES, windowCoder } from '../grouping/window-codes.js';
import { asRows, type Subject } from '../survey/subject.js';

/** A patch is on many rows and on few elsewhere, so its windows are the least likely by far. */
const MOST_GROUPS = 3;

/** Proposes the rows that hold the same few pixels, at any place. */
export function recurringWindows(subject: Subject): Detector {
  const detect: Detector = () => ({
    groups: asRows(subject, sharedCodes(subject, windowCoder(subject.survey), WINDOW_CODES, MOST_GROUPS)),
  });
  return Object.assign(detect, { handles: ['small-images'] as const, finds: 'Patches that move' });
}
