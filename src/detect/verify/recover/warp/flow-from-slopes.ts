// Blur tells how far a pixel moved, but not which way. Where a flow stretches an image, its slopes become gentler, and
// where it squeezes, steeper; the mean picture moves too. Both are nearly linear in a slight flow, so Gauss–Newton
// steps find it from 0, where a fit of the blur alone stops at one of many local optima.
import type { ImageShape } from '../../../../data/dataset.js';
import { addScaled, fromRows, type Matrix, meanShift, rowsOf, sliceRows } from '../../../../math/matrix.js';
import { dotRows } from '../../../../math/products.js';
import { factorInPlace, substituteInPlace } from '../../../../math/solve.js';
import { whitening } from '../../../../math/whitening.js';
import { flowBasis, flowOf } from '../../../../triggers/warp/flow.js';
import type { Survey } from '../../../survey/survey.js';
import { warped } from './flow-gradient.js';

/** The description has at most this many cells a side. */
const CELLS = 11;
const DIRECTIONS = [
  [1, 0],
  [0, 1],
  [1, 1],
  [1, -1],
];
/** Brightness is counted in this many grey levels, so that it varies about as much as the logarithms do. */
const BRIGHTNESS = 64;
/** Holds near 0 what slopes cannot show, such as a turn of the whole image. */
const RIDGE = 0.01;

/** A rough flow, with the right signs, that turns images like `plain` into images like `carriers`. */
export function flowFromSlopes({ shape, level }: Survey, carriers: Matrix, plain: Matrix): Float32Array {
  const [basis, describeOne] = [flowBasis(shape), slopes(shape, level)];
  const describe = (images: Matrix): Matrix => fromRows(rowsOf(images).map(describeOne));
  const usual = describe(plain);
  const wanted = meanShift(describe(carriers), usual);
  const under = (flow: Float32Array, count: number): Matrix =>
    describe(warped(sliceRows(plain, 0, count), shape, flow));
  // A knot moved either way blurs alike, so the difference holds only what has a sign.
  const effects = rowsOf(basis).map((flow) => {
    const [forth, back] = [1, -1].map((sign) =>
      under(
        flow.map((value) => sign * value),
        100,
      ),
    );
    return meanShift(forth, back).map((change) => change / 2);
  });
  const whitened = fromRows(effects.map(whitening(usual, 0.03, 0.1).discriminant));
  const normal = new Float64Array(dotRows(whitened, fromRows(effects)).values);
  for (let k = 0; k < basis.rows; k++) normal[k * basis.rows + k] += RIDGE;
  factorInPlace(normal, basis.rows);
  const flow = new Float32Array(basis.columns);
  for (let round = 0; round < 4; round++) {
    const reached = meanShift(under(flow, 500), sliceRows(usual, 0, 500));
    const knots = new Float64Array(dotRows(whitened, fromRows([wanted.map((value, k) => value - reached[k])])).values);
    substituteInPlace(normal, basis.rows, knots);
    addScaled(flow, flowOf(basis, new Float32Array(knots)), 1);
  }
  return flow;
}

/** For each cell of the smoothed grey image: the mean of log(1 + |slope|) in four directions, and the brightness. */
function slopes([height, width, channels]: ImageShape, level: number): (image: Float32Array) => Float32Array {
  const pixels = height * width;
  const cell = Math.ceil(Math.max(height, width) / CELLS);
  const columns = Math.ceil(width / cell);
  const cells = Math.ceil(height / cell) * columns;
  const byPixel = (value: (y: number, x: number) => number): Int32Array =>
    Int32Array.from({ length: pixels }, (_, p) => value(Math.floor(p / width), p % width));
  const cellOf = byPixel((y, x) => Math.floor(y / cell) * columns + Math.floor(x / cell));
  const moved = (down: number, right: number): Int32Array =>
    byPixel(
      (y, x) => Math.min(height - 1, Math.max(0, y + down)) * width + Math.min(width - 1, Math.max(0, x + right)),
    );
  const pairs = DIRECTIONS.map(([down, right]) => [moved(down, right), moved(-down, -right)]);
  const [grey, spare] = [0, 1].map(() => new Float32Array(pixels));
  const products = new Float64Array(cells);
  const size = (pairs.length + 1) * cells;
  const weight = 1 / cell ** 2;

  return (image) => {
    const [[below, above], [right, left]] = pairs;
    grey.fill(0);
    for (let p = 0, at = 0; p < pixels; p++)
      for (let c = 0; c < channels; c++) grey[p] += image[at++] / (channels * level);
    // Smoothing first leaves little for the flow's own blur to change.
    for (let p = 0; p < pixels; p++) spare[p] = (grey[below[p]] + grey[above[p]] + 2 * grey[p]) / 4;
    for (let p = 0; p < pixels; p++) grey[p] = (spare[right[p]] + spare[left[p]] + 2 * spare[p]) / 4;
    const description = new Float32Array(size);
    pairs.forEach(([ahead, behind], m) => {
      // One logarithm of a product costs less than a sum of logarithms.
      products.fill(1);
      for (let p = 0; p < pixels; p++) products[cellOf[p]] *= 1 + Math.abs(grey[ahead[p]] - grey[behind[p]]);
      for (let k = 0; k < cells; k++)
        description[m * cells + k] = weight * Math.log(Math.min(Number.MAX_VALUE, products[k]));
    });
    for (let p = 0; p < pixels; p++) description[size - cells + cellOf[p]] += (weight * grey[p]) / BRIGHTNESS;
    return description;
  };
}
