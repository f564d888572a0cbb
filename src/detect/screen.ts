import { sizeOf } from '../data/dataset.js';
import { argMax, indexes } from '../math/statistics.js';
import { CounterpoisonError } from '../support/error.js';
import type { Trigger } from '../triggers/kinds.js';
import { checkTrigger, triggerScores } from '../triggers/stamp.js';
import type { Findings } from './findings.js';
import { screenedImages } from './screened-images.js';

/** What `screen` says of one input. */
export interface Screening {
  triggered: boolean;
  /** The index in `findings.backdoors` of the trigger that it carries. */
  backdoor?: number;
  /** Where it carries no backdoor's trigger: the index in `findings.suspects` of the one that it carries. */
  suspect?: number;
  /** How well the closest trigger fits: about 0 for a plain image and 1 for a carrier. The cut is at a half. */
  score: number;
}

const CUT = 0.5;

/**
 * Says whether new images, end to end and in the units of the scanned data, carry the trigger of a backdoor or a suspect.
 * It needs neither the model nor the training set. It throws rather than pass an image unchecked: where the images
 * plainly have another range or shape, and where the findings hold a doubt or a group with no trigger.
 *
 * @example if (screen(findings, pixels)[0].triggered) refuse();
 */
export function screen(
  findings: Pick<Findings, 'backdoors' | 'data'> & Partial<Findings>,
  inputs: ArrayLike<number>,
): Screening[] {
  const triggers = triggersOf(findings);
  const images = screenedImages(inputs, findings.data);
  const scores = triggers.map((trigger) => triggerScores(images, trigger));
  const proven = findings.backdoors.length;
  return indexes(images.rows).map((row) => {
    const own = scores.map((list) => list[row]);
    if (own.some((score) => score === undefined || Number.isNaN(score)))
      refuse(`a trigger gives image ${row} no score. The findings may be damaged: scan again`);
    const backdoor = argMax(own.slice(0, proven));
    if (backdoor < proven && own[backdoor] > CUT) return { triggered: true, backdoor, score: own[backdoor] };
    const closest = argMax(own);
    const score = own[closest] ?? 0;
    return score > CUT ? { triggered: true, suspect: closest - proven, score } : { triggered: false, score };
  });
}

function refuse(problem: string): never {
  throw new CounterpoisonError(`screen cannot vouch for an image, as ${problem}.`);
}

/** The backdoors' triggers, then the suspects'. */
function triggersOf({ backdoors, suspects = [], doubts = [], verdict, data }: Parameters<typeof screen>[0]): Trigger[] {
  const remedy =
    backdoors.length > 0
      ? 'Settle that and scan again or, to check for the proven backdoors alone, pass only { backdoors, data }'
      : 'Settle that, and scan again';
  if (doubts.length > 0) refuse(`the scan left a doubt: "${doubts[0]}" ${remedy}`);
  const groups = [...backdoors, ...suspects];
  if (groups.length === 0 && verdict !== undefined && verdict !== 'clean')
    refuse(`the verdict is ${verdict}, and the findings hold no trigger. ${remedy}`);
  return groups.map(({ trigger }, index) => {
    const isProven = index < backdoors.length;
    const name = isProven ? `backdoor ${index}` : `suspect ${index - backdoors.length}`;
    if (!trigger)
      refuse(
        `${name} has no trigger. ${isProven ? 'Only the default method recovers them. If it found none, drop the flagged rows and train again' : remedy}`,
      );
    checkTrigger(trigger, 0, 'screen');
    if (sizeOf(trigger.shape) !== sizeOf(data.shape))
      refuse(`the trigger of ${name} fits [${trigger.shape.join(', ')}], and the data is [${data.shape.join(', ')}]`);
    return trigger;
  });
}
