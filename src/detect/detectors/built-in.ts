import { isTable } from '../../data/dataset.js';
import type { Detector } from '../detector.js';
import type { Subject } from '../survey/subject.js';
import { activationGroups } from './activation-groups.js';
import { blurredGroups } from './blurred-groups.js';
import { recurringWindows } from './recurring-windows.js';
import { repeatedPictures } from './repeated-pictures.js';
import { sharedPatterns } from './shared-patterns.js';
import { sharedValues } from './shared-values.js';
import { sourceGroups } from './source-groups.js';

/**
 * The scan's own detectors, as closures over what it has computed of a class. Those whose groups give the most exact
 * triggers come first, then the search that needs no trigger, and last the groups that sources give.
 */
export function builtInDetectors(subject: Subject): Detector[] {
  if (isTable(subject.survey.shape)) return [sharedValues(subject), sourceGroups(subject)];
  return [recurringWindows, repeatedPictures, sharedPatterns, blurredGroups, activationGroups, sourceGroups].map(
    (make) => make(subject),
  );
}
