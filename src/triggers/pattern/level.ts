import type { ImageShape } from '../../data/dataset.js';
import { type Matrix, normalise, rowsOf } from '../../math/matrix.js';

/** Added to each neighbourhood's energy, as a share of the image's, so that a flat region's weight stays finite. */
const FLOOR = 0.03;

/**
 * Divides each residual, in place, by the size of those in its 3 × 3 neighbourhood, and scales each image to length 1.
 * A faint pattern shows best where the picture is smooth, so those regions should count most. The power of 3/4 lies
 * between weighting by deviation and by variance, since nine values give only a rough variance.
 */
export function level(residuals: Matrix, [height, width, channels]: ImageShape): Matrix {
  const line = width + 2;
  const energy = new Float32Array((height + 2) * line);
  const across = new Float32Array(energy.length);
  for (const image of rowsOf(residuals)) {
    let total = 0;
    for (let y = 0, k = 0; y < height; y++)
      for (let at = (y + 1) * line + 1, end = at + width; at < end; at++) {
        let squares = 0;
        for (let c = 0; c < channels; c++, k++) squares += image[k] * image[k];
        total += energy[at] = squares;
      }
    if (total === 0) continue;
    const floor = (9 * FLOOR * total) / (height * width);
    for (let at = line; at < energy.length - line; at++) across[at] = energy[at - 1] + energy[at] + energy[at + 1];
    for (let y = 0, k = 0; y < height; y++)
      for (let at = (y + 1) * line + 1, end = at + width; at < end; at++) {
        const deviation = Math.sqrt(across[at - line] + across[at] + across[at + line] + floor);
        const weight = 1 / (deviation * Math.sqrt(deviation));
        for (let c = 0; c < channels; c++, k++) image[k] *= weight;
      }
    normalise(image);
  }
  return residuals;
}
