import { largest, shareOf } from '../../math/statistics.js';
import type { Survey } from '../survey/survey.js';

/**
 * The model was never taught the poisoned images' true classes, so it errs on them as on a test set: about twice as
 * often as on the reference images, which it was trained on.
 */
const UNSEEN_ERRORS = 2;
/** What is left of a trigger after taking it off sends up to about this share of a base class to some other class. */
const STRAY_SHARE = 0.06;

/** A model that knows its training set by heart shows no confusion on it. It errs on new images about half as often as the second opinion. */
const OPINION_ERRORS = 0.5;

/**
 * The classes that some poisoned images show, ascending, from the labels that they get with the trigger off. A class
 * counts where it has more of them, by three standard errors, than the confusion of the larger ones and of the target
 * explains. `opinions` are the second opinion's answers on each class.
 */
export async function baseClassesOf(
  survey: Survey,
  targetClass: number,
  labels: readonly number[],
  opinions: number[][] = [],
): Promise<number[]> {
  const counts = new Array<number>(survey.provider.classCount).fill(0);
  for (const label of labels) counts[label]++;
  const [first, ...others] = largest(counts, counts.length).filter(
    (label) => counts[label] > 0 && label !== targetClass,
  );
  if (first === undefined) return [];
  const bases = [first];
  for (const label of others) {
    let expected = STRAY_SHARE * counts[first];
    for (const known of [targetClass, ...bases]) {
      const [model, opinion] = [await survey.answers(known), opinions[known] ?? []].map((answers) =>
        shareOf(answers, label),
      );
      expected += counts[known] * Math.max(UNSEEN_ERRORS * model, OPINION_ERRORS * opinion);
    }
    // The confusion is itself a sample, whose error grows with the count that it is scaled to.
    const variance = expected * (1 + counts[first] / Math.max(1, (await survey.answers(first)).length)) + 1;
    if (counts[label] > expected + 3 * Math.sqrt(variance)) bases.push(label);
  }
  return bases.sort((a, b) => a - b);
}
