import type { Location, PatchTrigger } from './trigger.js';
import { Photo } from './photo.js';
import { stickerFinder } from './sticker-finder.js';

/** Copies mismatch by under 0.1, and the best place in a photo without one by about 0.4. */
const USUAL_TOLERANCE = 0.2;
/** An attacker's next copy may be this much smaller or larger than any that the training set held. */
const SCALE_MARGIN = 1.4;

/** A mismatch as a score from 0 to 1, which is a half at the tolerance. */
export function scoreOfMismatch(mismatch: number, tolerance: number): number {
  return tolerance / (tolerance + mismatch);
}

/** Prepares to look for a patch in photos, at any place and at about its sizes. */
export function stickerLocator(trigger: PatchTrigger): (image: Float32Array) => Location {
  const { shape, size, tops, lefts, scales, range = [0, 255], tolerance = USUAL_TOLERANCE } = trigger;
  const photo = new Photo(shape, range);
  const finder = stickerFinder(trigger, range);
  const usual = { top: (tops[0] + tops[1]) / 2, left: (lefts[0] + lefts[1]) / 2, height: size[0], width: size[1] };
  const staysPut = finder.flat && tops[0] === tops[1] && lefts[0] === lefts[1];
  return (image) => {
    const there = finder.near(photo.load(image), usual);
    const elsewhere = staysPut ? there : finder.anywhere(photo, widened(scales));
    const { box, mismatch } = elsewhere.mismatch < there.mismatch ? elsewhere : there;
    return { box, score: scoreOfMismatch(mismatch, tolerance) };
  };
}

/** The sizes to look for, given those seen. */
export function widened([least, greatest]: readonly [number, number]): [number, number] {
  return [least / SCALE_MARGIN, greatest * SCALE_MARGIN];
}
