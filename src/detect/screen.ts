import { sizeOf } from '../data/dataset.js';
import { firstNonFinite } from '../data/run-model.js';
import { checkTrigger, triggerScores } from '../triggers/stamp.js';
import { asMatrix } from '../math/matrix.js';
import { argMax, indexes } from '../math/statistics.js';
import { CounterpoisonError } from '../support/error.js';
import type { Findings } from './findings.js';

/** What `screen` says of one input. */
export interface Screening {
  triggered: boolean;
  /** The index in `findings.backdoors` of the trigger that it carries. */
  backdoor?: number;
  /** How well the closest trigger fits: about 0 for a plain image and 1 for a carrier. The cut is at a half. */
  score: number;
}

/**
 * Says whether new images, end to end and in the units of the scanned data, carry a trigger that a scan found. It needs
 * neither the model nor the training set.
 *
 * @example if (screen(findings, pixels)[0].triggered) refuse();
 */
export function screen(findings: Pick<Findings, 'backdoors' | 'data'>, inputs: ArrayLike<number>): Screening[] {
  const { shape } = findings.data;
  const images = asMatrix(inputs instanceof Float32Array ? inputs : new Float32Array(inputs), sizeOf(shape));
  if (!Number.isInteger(images.rows))
    throw new CounterpoisonError(
      `screen got ${inputs.length} values, but the findings are for images of shape [${shape.join(', ')}]. Bring the images to that shape.`,
    );
  const bad = firstNonFinite(images.values);
  if (bad >= 0)
    throw new CounterpoisonError(
      `screen got ${images.values[bad]} in image ${Math.floor(bad / images.columns)}. Mend or drop that image.`,
    );
  const scores = findings.backdoors.map(({ trigger }, index) => {
    if (!trigger)
      throw new CounterpoisonError(
        `screen needs triggers, and backdoor ${index} has none. Scan with the default method, which recovers them.`,
      );
    checkTrigger(trigger, inputs.length, 'screen');
    return triggerScores(images, trigger);
  });
  return indexes(images.rows).map((row) => {
    const own = scores.map((list) => list[row]);
    const backdoor = argMax(own);
    const score = own[backdoor] ?? 0;
    return score > 0.5 ? { triggered: true, backdoor, score } : { triggered: false, score };
  });
}
