import { scenesAmong } from '../detect/survey/scenes.js';
import { fromRows } from '../math/matrix.js';
import { byClass } from './signs.js';
import type { Answer, Answers } from './trial.js';

/** A trial's answers to the attacks, with one photo of each scene of a class. A burst's frames vouch only once. */
export function byScene({ clean, backdoors }: Answers): Answers {
  return {
    clean,
    backdoors: backdoors.map(({ stamped, flagged }) => ({
      stamped: stamped.map(({ use, answers }) => ({ use, answers: oneAScene(answers) })),
      flagged: oneAScene(flagged),
    })),
  };
}

function oneAScene<T extends Answer>(answers: T[]): T[] {
  if (!answers[0]?.thumbnail) return answers;
  return [...byClass(answers).values()].flatMap((own) => {
    const scenes = scenesAmong(fromRows(own.map(({ thumbnail }) => thumbnail!)));
    return own.filter((_, i) => scenes[i] === i);
  });
}
