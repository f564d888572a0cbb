import type { Detector } from '../detector.js';
import { distinct, groupsApart } from '../grouping/grow.js';
import { doubtSeeds, spectralSeeds } from '../grouping/seeds.js';
import { pixelSpaces } from '../grouping/whiteners.js';
import { isVaried } from '../survey/scenes.js';
import { asRows, labelDoubts, type Subject } from '../survey/subject.js';
import { flatPatches } from './flat-patches.js';

const DIRECTIONS = 8;

export const PATTERNS = 'Patterns in one place: patches, single pixels, blends and added signals';

/** Proposes the rows that stand apart in the whitened pixels, where the picture is faint and a pattern on it is not. */
export function sharedPatterns(subject: Subject): Detector {
  if (!isVaried(subject)) return () => ({ groups: [] });
  const detect: Detector = () => {
    const grown = pixelSpaces(subject).flatMap((space) =>
      groupsApart(space, [...spectralSeeds(space, DIRECTIONS, subject.random), ...doubtSeeds(labelDoubts(subject))]),
    );
    return {
      groups: asRows(subject, [...flatPatches(subject), ...distinct(grown, 0.5).map(({ members }) => members)]),
    };
  };
  return Object.assign(detect, { finds: PATTERNS });
}
