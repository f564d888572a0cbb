import { asMatrix, type Matrix, rowsOf } from '../math/matrix.js';
import { type Random, seededRandom } from '../math/random.js';
import { CounterpoisonError } from '../support/error.js';
import { type Dataset, sizeOf } from '../data/dataset.js';
import { mapSamples } from '../data/views.js';
import { clip } from './base.js';
import type { Drawing } from './kind.js';
import { KINDS, type Trigger } from './kinds.js';

export interface StampOptions {
  /** 1 is the trigger as it was recovered. Default 1. */
  strength?: number | undefined;
  /** Chooses the places of a patch that moves. Default 0. */
  seed?: number | undefined;
}

/** Puts a trigger on one image in place. */
export function stampInPlace(image: Float32Array, trigger: Trigger, strength: number, random: Random): void {
  KINDS[trigger.kind].apply(image, trigger, strength, random);
  clip(image, trigger.range);
}

/** Puts a random relative of a trigger on one image in place. */
export function stampVaried(image: Float32Array, trigger: Trigger, random: Random): void {
  const varied = KINDS[trigger.kind].vary(trigger, random);
  stampInPlace(image, varied.trigger, varied.strength, random);
}

/** Each image's score for a trigger: over a half where it carries it. */
export function triggerScores(images: Matrix, trigger: Trigger): Float32Array {
  return KINDS[trigger.kind].score(images, trigger);
}

/** Throws unless this version knows the trigger, and `valueCount` values are a whole number of its images. */
export function checkTrigger(trigger: Trigger, valueCount: number, caller: string): void {
  if (trigger?.formatVersion !== 1 || !Object.hasOwn(KINDS, trigger.kind))
    throw new CounterpoisonError(
      `${caller} got a trigger of kind ${trigger?.kind} and format ${trigger?.formatVersion}. Pass one from a scan's findings, or upgrade counterpoison.`,
    );
  if (valueCount % sizeOf(trigger.shape) !== 0)
    throw new CounterpoisonError(
      `${caller} got ${valueCount} values, but the trigger fits images of shape [${trigger.shape.join(', ')}]. Bring the images to that shape.`,
    );
}

/** A picture of a trigger, which may be one that a user stored. */
export function drawTrigger(trigger: Trigger, caller: string): Drawing {
  checkTrigger(trigger, 0, caller);
  return KINDS[trigger.kind].draw(trigger);
}

/**
 * A copy of some images, end to end, with a trigger on each.
 *
 * @example const triggered = stamp(await data.read([0, 1]), findings.backdoors[0].trigger);
 */
export function stamp(
  images: ArrayLike<number>,
  trigger: Trigger,
  { strength = 1, seed = 0 }: StampOptions = {},
): Float32Array {
  checkTrigger(trigger, images.length, 'stamp');
  const random = seededRandom(seed);
  const copy = new Float32Array(images);
  for (const image of rowsOf(asMatrix(copy, sizeOf(trigger.shape)))) stampInPlace(image, trigger, strength, random);
  return copy;
}

/** A lazy view of a data set with a trigger on every image. Labels are unchanged. */
export function stamped(data: Dataset, trigger: Trigger, { strength = 1, seed = 0 }: StampOptions = {}): Dataset {
  checkTrigger(trigger, 0, 'stamped');
  if (sizeOf(data.shape) !== sizeOf(trigger.shape))
    throw new CounterpoisonError(
      `stamped got data of shape [${data.shape.join(', ')}], but the trigger fits [${trigger.shape.join(', ')}]. Load the data at that shape.`,
    );
  return mapSamples(data, (image, row) => stampInPlace(image, trigger, strength, seededRandom(seed, row)));
}
