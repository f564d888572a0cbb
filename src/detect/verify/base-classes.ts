import { largest, shareOf } from '../../math/statistics.js';
import type { Survey } from '../survey/survey.js';

/**
 * The model was never taught the poisoned images' true classes, so it errs on them as on a test set: about twice as
 * often as on the reference images, which it was trained on.
 */
const UNSEEN_ERRORS = 2;
/** What is left of a trigger after taking it off sends up to about this share of a base class to some other class. */
const STRAY_SHARE = 0.06;

/**
 * The classes that some poisoned images show, ascending, from the labels that they get with the trigger off. A class
 * counts where it has more of them, by three standard errors, than the model's confusion of the larger ones explains.
 */
export async function baseClassesOf(survey: Survey, targetClass: number, labels: ArrayLike<number>): Promise<number[]> {
  const counts = new Array<number>(survey.provider.classCount).fill(0);
  for (let i = 0; i < labels.length; i++) if (labels[i] !== targetClass) counts[labels[i]]++;
  const [first, ...others] = largest(counts, counts.length).filter((label) => counts[label] > 0);
  if (first === undefined) return [];
  const bases = [first];
  const answers = [await survey.answers(first)];
  for (const label of others) {
    const confused = bases.reduce((total, base, i) => total + counts[base] * shareOf(answers[i], label), 0);
    const expected = UNSEEN_ERRORS * confused + STRAY_SHARE * counts[first];
    // The confusion is itself a sample, whose error grows with the count that it is scaled to.
    const variance = expected * (1 + counts[first] / Math.max(1, answers[0].length)) + 1;
    if (counts[label] <= expected + 3 * Math.sqrt(variance)) continue;
    bases.push(label);
    answers.push(await survey.answers(label));
  }
  return bases.sort((a, b) => a - b);
}
