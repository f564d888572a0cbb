// Fits the predictors of `residuals` to some images.
import { type ImageShape, sizeOf } from '../../data/dataset.js';
import { laggedProducts } from '../../math/band.js';
import { addScaled, type Matrix, rowsOf, stackRows, zeros } from '../../math/matrix.js';
import { solveInPlace } from '../../math/solve.js';
import { indexes } from '../../math/statistics.js';
import { neighbourLags, type Predictor, RADIUS } from '../../triggers/pattern/residuals.js';

/** Sums over some images, from which a predictor is fitted. Sums of two sets can be subtracted. */
export interface BandSums {
  count: number;
  totals: Float32Array;
  /** A row for each of `covarianceLags`. */
  products: Matrix;
}

function covarianceLags(shape: ImageShape): number[] {
  const lags = neighbourLags(shape);
  return [...new Set(lags.flatMap((a) => lags.map((b) => Math.abs(a - b))))];
}

/** The sums of images measured from `origin`, which keeps them small enough for single precision. */
export function bandSums(images: Matrix, shape: ImageShape, origin: Float32Array): BandSums {
  const centred = stackRows([images]);
  const totals = new Float32Array(images.columns);
  for (const image of rowsOf(centred)) {
    addScaled(image, origin, -1);
    addScaled(totals, image, 1);
  }
  return { count: images.rows, totals, products: laggedProducts(centred, covarianceLags(shape)) };
}

/** The sums of the images in `all` that are not in `part`. */
export function sumsWithout(all: BandSums, part: BandSums): BandSums {
  const [totals, products] = [all.totals.slice(), stackRows([all.products])];
  addScaled(totals, part.totals, -1);
  addScaled(products.values, part.products.values, -1);
  return { count: all.count - part.count, totals, products };
}

/** A predictor of its own for each position. `noise` is a deviation that every value is taken to have at least. */
export function predictorByPosition(
  { count, totals, products }: BandSums,
  shape: ImageShape,
  origin: Float32Array,
  noise: number,
): Predictor {
  const shift = totals.map((total) => total / count);
  const size = shift.length;
  const covariance = zeros(products.rows, size);
  covarianceLags(shape).forEach((lag, t) => {
    for (let k = lag; k < size; k++)
      covariance.values[t * size + k] = products.values[t * size + k] / count - shift[k] * shift[k - lag];
  });
  return {
    shape,
    weights: fitWeights(covariance, shape, noise, false),
    mean: origin.map((value, k) => value + shift[k]),
  };
}

/** One predictor for all positions, which cannot learn a pattern that every class carries in one place. */
export function stationaryPredictor(
  { count, products }: BandSums,
  shape: ImageShape,
  origin: Float32Array,
  noise: number,
): Predictor {
  const [size, channels] = [sizeOf(shape), shape[2]];
  const covariance = zeros(products.rows, size);
  rowsOf(covariance).forEach((row, t) => {
    const pooled = new Float64Array(channels);
    for (let k = 0; k < size; k++) pooled[k % channels] += products.values[t * size + k];
    for (let k = 0; k < size; k++) row[k] = (pooled[k % channels] * channels) / (count * size);
  });
  return { shape, weights: fitWeights(covariance, shape, noise, true), mean: origin };
}

function fitWeights(covariance: Matrix, shape: ImageShape, noise: number, stationary: boolean): Matrix {
  const [size, line] = [sizeOf(shape), shape[1] * shape[2]];
  const lags = neighbourLags(shape);
  const known = covarianceLags(shape);
  const starts = lags.map((a) => lags.map((b) => known.indexOf(Math.abs(a - b)) * size));
  const weights = zeros(lags.length, size);
  const system = new Float64Array(lags.length ** 2);
  for (let k = 0; k < size; k++) {
    // Below the top rows a stationary predictor repeats the line above.
    if (stationary && k >= (RADIUS + 1) * line) {
      for (let t = 0; t < lags.length; t++) weights.values[t * size + k] = weights.values[t * size + k - line];
      continue;
    }
    const taps = indexes(lags.length).filter(
      (t) => k >= lags[t] && Math.abs(((k - lags[t]) % line) - (k % line)) <= RADIUS * shape[2],
    );
    const n = taps.length;
    for (let i = 0; i < n; i++) {
      const [start, at] = [starts[taps[i]], k - lags[taps[i]]];
      for (let j = 0; j <= i; j++) system[i * n + j] = covariance.values[start[taps[j]] + at];
      system[i * n + i] += noise ** 2;
    }
    // The last row of the inverse covariance is the residual's filter over its variance.
    const filter = new Float64Array(n);
    filter[n - 1] = 1;
    solveInPlace(system, n, [filter]);
    if (filter[n - 1] > 0)
      taps.forEach((t, i) => (weights.values[t * size + k] = filter[i] / Math.sqrt(filter[n - 1])));
  }
  return weights;
}
