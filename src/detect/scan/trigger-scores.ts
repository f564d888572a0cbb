import { patchScore } from '../../data/triggers/patch-score.js';
import { stickerScorer } from '../../data/triggers/sticker-score.js';
import type { Trigger } from '../../data/triggers/trigger.js';
import { warpScore } from '../../data/triggers/warp-score.js';
import { type Matrix, rowsOf } from '../../math/matrix.js';
import { CounterpoisonError } from '../../support/error.js';
import { patternScores } from '../pattern/matcher.js';
import { isPhoto } from './coverage.js';

/** Each image's score for one trigger. */
export function triggerScores(images: Matrix, trigger: Trigger): Float32Array {
  if (trigger.kind === 'pattern') {
    if (trigger.matcher) return patternScores(images, trigger, trigger.matcher);
    throw new CounterpoisonError("screen got a pattern trigger with no matcher. Pass one from a scan's findings.");
  }
  if (trigger.kind === 'warp') return Float32Array.from(rowsOf(images), (image) => warpScore(image, trigger));
  const score = isPhoto(trigger.shape) ? stickerScorer(trigger) : (image: Float32Array) => patchScore(image, trigger);
  return Float32Array.from(rowsOf(images), (image) => score(image));
}
