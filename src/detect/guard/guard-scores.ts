import type { ImageShape } from '../../data/dataset.js';
import { fromRows, type Matrix, rowsOf } from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { CounterpoisonError } from '../../support/error.js';
import type { Guard } from '../findings.js';
import { guardFeatures } from './features.js';

/** For each image, about 0 if it is plain and toward 1 if it carries the trigger. The cut is at a half. */
export function guardScores(guard: Guard, images: Matrix, depths: readonly Matrix[], shape: ImageShape): Float32Array {
  const { formatVersion, widths, range, weights, biases } = guard;
  if (formatVersion !== 1)
    throw new CounterpoisonError(`screen got a guard of format ${formatVersion}. Upgrade counterpoison.`);
  const given = depths.map(({ columns }) => columns);
  if (given.join() !== widths.join())
    throw new CounterpoisonError(
      `screen got activations of [${given.join(', ')}] values an image, but the scanned model gave [${widths.join(', ')}]. Pass that model's, for these ${images.rows} images.`,
    );
  const features = guardFeatures(images, depths, shape, range);
  if (weights.length !== biases.length || weights.some(({ length }) => length !== features.columns))
    throw new CounterpoisonError(
      'screen got a guard whose weights do not fit its images. The findings are damaged: scan again.',
    );
  return Float32Array.from(rowsOf(dotRows(features, fromRows(weights))), (products) => {
    const share = Math.max(0, ...biases.map((bias, k) => products[k] + bias));
    return share / (1 + share);
  });
}
