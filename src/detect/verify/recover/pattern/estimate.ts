import type { Range } from '../../../../data/dataset.js';
import { clip, stored } from '../../../../triggers/base.js';
import { columnMoments, type Matrix, rowsOf, sliceRows, stackRows } from '../../../../math/matrix.js';
import { extremeOf, indexes, median, quantile, shareOf } from '../../../../math/statistics.js';
import { LARGEST_PATCH, type PatternMatcher, type PatternTrigger } from '../../../../triggers/pattern/trigger.js';
import type { Survey } from '../../../survey/survey.js';

/** x′ = keep·x + offset, for each value. */
export interface Estimate {
  keep: Float32Array;
  offset: Float32Array;
}

/** A blend that leaves less of the picture than this is no longer a mark on an image. */
const LEAST_KEEP = 0.4;

/**
 * The blend or added signal that gives plain images the carriers' mean and spread. Clipping to the `range` weakens an
 * added signal on average, so with a range the estimate is corrected until the clipped images match.
 */
export function estimateBlend(carriers: Matrix, plain: Matrix, range?: Range): Estimate {
  const [ours, theirs] = [columnMoments(carriers), columnMoments(plain)];
  // A ratio of spreads means something only where plain images vary.
  const varied = Math.max(quantile(theirs.deviation, 0.5), 1e-9);
  const positions = indexes(plain.columns).filter((i) => theirs.deviation[i] >= varied);
  const pattern = blank(plain.columns);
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

function putOn(images: Matrix, { keep, offset }: Estimate, range: Range): Matrix {
  const result = stackRows([images]);
  for (const image of rowsOf(result)) for (let i = 0; i < image.length; i++) image[i] = keep[i] * image[i] + offset[i];
  clip(result.values, range);
  return result;
}

/** The pixels at which the carriers' mean differs from plain images' beyond chance, as a see-through patch, if they are few. */
export function estimatePatch(carriers: Matrix, plain: Matrix, channels: number): Estimate | undefined {
  const [ours, theirs] = [columnMoments(carriers), columnMoments(plain)];
  const shifts = ours.mean.map((value, i) => Math.abs(value - theirs.mean[i]));
  const errors = ours.deviation.map((own, i) =>
    Math.sqrt(own ** 2 / carriers.rows + theirs.deviation[i] ** 2 / plain.rows),
  );
  const least = quantile(shifts, 1) / 3;
  const isChanged = (i: number): boolean => shifts[i] > Math.max(least, extremeOf(plain.columns) * errors[i]);
  const pixels = new Set(
    indexes(plain.columns)
      .filter(isChanged)
      .map((i) => Math.floor(i / channels)),
  );
  const positions = indexes(plain.columns).filter((i) => pixels.has(Math.floor(i / channels)));
  if (positions.length === 0 || positions.length > (LARGEST_PATCH / 2) * plain.columns) return undefined;
  const share = Math.min(1, median(positions.map((i) => ours.deviation[i] / (theirs.deviation[i] || 1))));
  const patch = blank(plain.columns);
  for (const i of positions) [patch.keep[i], patch.offset[i]] = [share, ours.mean[i] - share * theirs.mean[i]];
  return patch;
}

/** The pattern that changes nothing. */
export function blank(size: number): Estimate {
  return { keep: new Float32Array(size).fill(1), offset: new Float32Array(size) };
}

export function triggerOf(
  { shape, data }: Survey,
  { keep, offset }: Estimate,
  matcher?: PatternMatcher,
): PatternTrigger {
  const range = data.range && { range: [data.range[0], data.range[1]] as const };
  return {
    formatVersion: 1,
    kind: 'pattern',
    shape: [...shape],
    ...range,
    keep: stored(keep),
    offset: stored(offset),
    ...(matcher && { matcher }),
  };
}
