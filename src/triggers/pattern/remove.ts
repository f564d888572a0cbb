import { type Matrix, rowsOf, stackRows } from '../../math/matrix.js';
import { clip } from '../base.js';
import { paintIn } from '../paint-in.js';
import { isLocal, type Pattern } from './trigger.js';

/** Undoing a patch that leaves less of the picture than this magnifies the error of its estimate by over a half. */
const FAINTEST_PICTURE = 2 / 3;

/**
 * Copies of images with the pattern off. What it hid, or pushed out of range, is painted in from the pixels around:
 * anything else would leave the pattern's outline, and a model that knows the trigger knows its outline too.
 */
export function removePattern(images: Matrix, pattern: Pattern): Matrix {
  const { keep, offset, shape, range } = pattern;
  const [low, high] = range ?? [-Infinity, Infinity];
  // A move of under four grey levels is within the error of the estimate.
  const [error, hiding] = [(4 * (high - low)) / 255, isLocal(pattern) ? FAINTEST_PICTURE : 0];
  const result = stackRows([images]);
  for (const image of rowsOf(result)) {
    const lost: number[] = [];
    for (let i = 0; i < image.length; i++) {
      const seen = image[i];
      if (keep[i] > hiding) image[i] = (seen - offset[i]) / keep[i];
      const clipped = (seen >= high || seen <= low) && image[i] > low && image[i] < high;
      if (keep[i] <= hiding || (clipped && Math.abs(image[i] - seen) > error)) lost.push(i);
    }
    const bounds = lost.map((i) => image[i]);
    paintIn(image, lost, shape);
    // A value that was clipped lay at or beyond what the inverse gives.
    lost.forEach((i, k) => keep[i] > hiding && (image[i] = (offset[i] > 0 ? Math.max : Math.min)(image[i], bounds[k])));
  }
  clip(result.values, range);
  return result;
}
