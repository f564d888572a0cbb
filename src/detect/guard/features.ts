// Stored guards hold weights for these very values, so a change here needs a new `formatVersion` of the guard.
import type { ImageShape, Range } from '../../data/dataset.js';
import { shrink } from '../../data/shrink.js';
import { joinColumns, type Matrix, zeros } from '../../math/matrix.js';
import { scramble } from '../../math/random.js';
import { sum } from '../../math/statistics.js';

/** More activations than this could not be weighed from a few thousand images. */
const MOST_ACTIVATIONS = 640;
const [GRID, BINS] = [8, 16];

/**
 * What a guard sees of each image: the model's activations, and what their pooling loses, which is where the light lies
 * and how each channel's values are spread.
 */
export function guardFeatures(images: Matrix, depths: readonly Matrix[], shape: ImageShape, range: Range): Matrix {
  const isWide = sum(depths.map(({ columns }) => columns)) > MOST_ACTIVATIONS;
  const width = isWide ? Math.ceil(MOST_ACTIVATIONS / depths.length) : Infinity;
  const coarse = shrink(images, shape, Math.ceil(Math.max(shape[0], shape[1]) / GRID));
  return joinColumns([
    ...depths.map((depth) => foldedRoots(depth, Math.min(width, depth.columns))),
    { ...coarse, values: coarse.values.map((value) => (value - range[0]) / (range[1] - range[0])) },
    histograms(images, shape[2], range),
  ]);
}

/** Square roots, as activations are skewed, added up into `width` sums with random signs (Weinberger et al., 2009). */
function foldedRoots({ rows, columns, values }: Matrix, width: number): Matrix {
  const folded = zeros(rows, width);
  for (let k = 0; k < columns; k++) {
    const sign = scramble(k) & 1 ? 1 : -1;
    for (let at = k, to = k % width; at < values.length; at += columns, to += width)
      folded.values[to] += sign * (values[at] < 0 ? -Math.sqrt(-values[at]) : Math.sqrt(values[at]));
  }
  return folded;
}

function histograms({ rows, columns, values }: Matrix, channels: number, [low, high]: Range): Matrix {
  const [counts, scale] = [zeros(rows, channels * BINS), BINS / (high - low)];
  for (let row = 0; row < rows; row++)
    for (let c = 0; c < channels; c++) {
      const start = (row * channels + c) * BINS;
      for (let at = row * columns + c; at < (row + 1) * columns; at += channels) {
        const bin = ((values[at] - low) * scale) | 0;
        counts.values[start + (bin < 0 ? 0 : bin < BINS ? bin : BINS - 1)]++;
      }
    }
  return { ...counts, values: counts.values.map((count) => Math.sqrt((count * channels) / columns)) };
}
