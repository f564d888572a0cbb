// The test that a pattern trigger carries with it, so that a new image can be screened with no model and no data.
import { type ImageShape, sizeOf } from '../../data/dataset.js';
import { shrink, shrunkShape } from '../../data/shrink.js';
import { fromRows, type Matrix, normalise, rowsOf } from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { CounterpoisonError } from '../../support/error.js';
import { level } from './level.js';
import { neighbourLags, residuals } from './residuals.js';
import type { PatternMatcher, PatternTrigger } from './trigger.js';

type Whitening = Omit<Extract<PatternMatcher, { kind: 'filter' }>, 'filter' | 'bias'>;

/** Images as a matcher's filter sees them. */
export function vectorsOf(images: Matrix, fullShape: ImageShape, { factor, grey, taps, levelled }: Whitening): Matrix {
  const shape = shrunkShape(fullShape, factor);
  const [size, line, channels] = [sizeOf(shape), shape[1] * shape[2], shape[2]];
  const weights = neighbourLags(shape).map((lag, t) =>
    new Float32Array(size).map((_, k) =>
      k >= lag && Math.abs(((k - lag) % line) - (k % line)) <= 2 * channels ? taps[t * channels + (k % channels)] : 0,
    ),
  );
  const vectors = residuals(shrink(images, fullShape, factor), {
    shape,
    weights: fromRows(weights),
    mean: new Float32Array(size).fill(grey),
  });
  if (levelled) return level(vectors, shape);
  rowsOf(vectors).forEach(normalise);
  return vectors;
}

/** Each image's root-mean-square distance, at some positions, from the values that `wanted` has there. */
export function distancesFrom(images: Matrix, positions: readonly number[], wanted: ArrayLike<number>): Float32Array {
  return Float32Array.from(rowsOf(images), (image) => {
    let total = 0;
    for (const at of positions) total += (image[at] - wanted[at]) ** 2;
    return Math.sqrt(total / positions.length);
  });
}

export function patternScores(images: Matrix, { shape, offset, matcher }: PatternTrigger): Float32Array {
  if (!matcher)
    throw new CounterpoisonError("screen got a pattern trigger with no matcher. Pass one from a scan's findings.");
  if (matcher.kind === 'distance')
    return distancesFrom(images, matcher.positions, offset).map(
      (distance) => matcher.reach / (matcher.reach + distance),
    );
  const products = dotRows(vectorsOf(images, shape, matcher), fromRows([matcher.filter]));
  return products.values.map((score) => score + matcher.bias);
}
