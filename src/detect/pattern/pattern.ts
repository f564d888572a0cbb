import type { Range } from '../../data/dataset.js';
import { clip } from '../../triggers/base.js';
import { columnMoments, type Matrix, rowsOf, sliceRows, stackRows } from '../../math/matrix.js';
import { indexes, median, quantile, shareOf } from '../../math/statistics.js';

/** x′ = keep·x + offset, for each value. */
export interface Pattern {
  keep: Float32Array;
  offset: Float32Array;
}

/** A blend that leaves less of the picture than this is no longer a mark on an image. */
const LEAST_KEEP = 0.4;

/**
 * The blend or added signal that gives plain images the carriers' mean and spread. Clipping to the `range` weakens an
 * added signal on average, so with a range the estimate is corrected until the clipped images match.
 */
export function recoverBlend(carriers: Matrix, plain: Matrix, range?: Range): Pattern {
  const [ours, theirs] = [columnMoments(carriers), columnMoments(plain)];
  // A ratio of spreads means something only where plain images vary.
  const varied = Math.max(quantile(theirs.deviation, 0.5), 1e-9);
  const positions = indexes(plain.columns).filter((i) => theirs.deviation[i] >= varied);
  const pattern = { keep: new Float32Array(plain.columns).fill(1), offset: new Float32Array(plain.columns) };
  const rounds = range && isClipped(carriers, plain, range) ? 4 : 1;
  for (let round = 0; round < rounds; round++) {
    const made = round === 0 ? theirs : columnMoments(putOn(plain, pattern, range!));
    const ratio = median(positions.map((i) => ours.deviation[i] / (made.deviation[i] || varied)));
    const [before, share] = [pattern.keep[0], Math.min(1, Math.max(LEAST_KEEP, pattern.keep[0] * ratio))];
    pattern.keep.fill(share);
    for (let i = 0; i < plain.columns; i++)
      pattern.offset[i] += ours.mean[i] - made.mean[i] - (share - before) * theirs.mean[i];
  }
  return pattern;
}

/** Whether carriers reach the ends of the range where plain images don't, at over one value in two hundred. */
function isClipped(carriers: Matrix, plain: Matrix, [low, high]: Range): boolean {
  const [ours, theirs] = [carriers, plain].map((images) =>
    [low, high].map((end) => shareOf(sliceRows(images, 0, 100).values, end)),
  );
  return ours.some((share, end) => share > theirs[end] + 0.005);
}

/** Copies of images with the pattern on. */
export function putOn(images: Matrix, { keep, offset }: Pattern, range: Range): Matrix {
  const result = stackRows([images]);
  for (const image of rowsOf(result)) for (let i = 0; i < image.length; i++) image[i] = keep[i] * image[i] + offset[i];
  clip(result.values, range);
  return result;
}
