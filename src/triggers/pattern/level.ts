import type { ImageShape } from '../../data/dataset.js';
import { type Matrix, rowsOf } from '../../math/matrix.js';
import { roundUp, scratch } from '../../math/simd.js';

/** Added to each neighbourhood's energy, as a share of the image's, so that a flat region's weight stays finite. */
const FLOOR = 0.03;

/**
 * Divides each residual, in place, by the size of those in its 3 × 3 neighbourhood, and scales each image to length 1.
 * A faint pattern shows best where the picture is smooth, so those regions should count most. The power of 3/4 lies
 * between weighting by deviation and by variance, since nine values give only a rough variance.
 */
export function level(residuals: Matrix, [height, width, channels]: ImageShape): Matrix {
  const [length, bordered] = [roundUp(residuals.columns, 4), (height + 2) * (width + 2) + 4];
  const { loops, heap } = scratch(length + 2 * bordered + width + 4);
  const [energy, across, weights] = [0, 1, 2].map((k) => 4 * (length + k * bordered));
  for (const image of rowsOf(residuals)) {
    heap.set(image);
    loops.level(0, energy, across, weights, height, width, channels, FLOOR);
    loops.normalise(0, 4 * length);
    image.set(heap.subarray(0, image.length));
  }
  return residuals;
}
