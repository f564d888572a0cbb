// Predicts each value of an image from its earlier neighbours within two pixels, by least squares. What the prediction
// misses holds little of the picture, and most of any pattern that was put on it.
import type { ImageShape } from '../../data/dataset.js';
import { bandProduct } from '../../math/band.js';
import { addScaled, asMatrix, type Matrix, rowsOf } from '../../math/matrix.js';
import { indexes } from '../../math/statistics.js';

export const RADIUS = 2;

/** Turns images into residuals over their deviations: `weights` has a row for each of `neighbourLags`. */
export interface Predictor {
  shape: ImageShape;
  weights: Matrix;
  mean: Float32Array;
}

/** How far back, in a flat image, each neighbour lies. The last is the value itself. */
export function neighbourLags([, width, channels]: ImageShape): number[] {
  const reach = RADIUS * channels;
  const lags = indexes(RADIUS + 1).flatMap((up) =>
    indexes(2 * reach + 1).map((k) => up * width * channels + k - reach),
  );
  return [...new Set(lags.filter((lag) => lag >= 0))].sort((a, b) => b - a);
}

/** What the predictor misses in each image, in deviations. */
export function residuals(images: Matrix, { shape, weights, mean }: Predictor): Matrix {
  const lags = neighbourLags(shape);
  const bias = bandProduct(asMatrix(mean, mean.length), lags, weights).values;
  const result = bandProduct(images, lags, weights);
  for (const row of rowsOf(result)) addScaled(row, bias, -1);
  return result;
}
