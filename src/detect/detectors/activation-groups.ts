import { largest } from '../../math/statistics.js';
import { can } from '../../provider.js';
import type { Detector } from '../detector.js';
import { groupsApart, match } from '../grouping/grow.js';
import { doubtSeeds, seedSize, spectralSeeds } from '../grouping/seeds.js';
import { isVaried } from '../survey/scenes.js';
import { asRows, labelDoubts, type Subject } from '../survey/subject.js';
import { activationSpace } from '../verify/probe.js';

const DIRECTIONS = 4;

export const WITHOUT_PATTERN =
  'Wrong labels with a style that the model knows them by, such as a filter or noise that differs in each image';

/** Proposes the rows that one direction of the model's activations parts from their class, and from all others. */
export function activationGroups(subject: Subject): Detector {
  if (!can(subject.survey.provider, 'activations') || !isVaried(subject)) return () => ({ groups: [] });
  const detect: Detector = async () => {
    const space = await activationSpace(subject);
    const doubts = labelDoubts(subject);
    // Of the doubted rows, those that have most in common.
    const doubted = largest(doubts, Math.max(space.count / 8, 2 * seedSize(space.count)));
    let alike = doubted;
    for (let round = 0; round < 4; round++) {
      const [scores] = match(space, [alike]).scores;
      alike = doubted
        .toSorted((a, b) => scores[b] - scores[a])
        .slice(0, Math.max(doubted.length / 4, seedSize(space.count)));
    }
    const seeds = [...spectralSeeds(space, DIRECTIONS, subject.random), ...doubtSeeds(doubts), alike];
    return {
      groups: asRows(
        subject,
        groupsApart(space, seeds).map(({ members }) => members),
      ),
    };
  };
  return Object.assign(detect, { finds: WITHOUT_PATTERN });
}
