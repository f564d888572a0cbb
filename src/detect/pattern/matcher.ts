// The test that a pattern trigger carries with it, so that a new image can be screened with no model and no data.
import { stored } from '../../triggers/base.js';
import type { PatternMatcher } from '../../triggers/pattern/trigger.js';
import { rowsOf, sliceRows, stackRows } from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { usualDirections } from '../../math/project-out.js';
import { argMax, indexes, median, robustDeviation } from '../../math/statistics.js';
import { vectorsOf } from '../../triggers/pattern/score.js';
import { type Examination, imagesOfClasses, SAMPLE } from './examination.js';
import type { Explanation } from './explanation.js';
import { meanDifference } from './matched-filter.js';
import { distancesFrom } from './opaque.js';

/** A new image may have been compressed since, by up to about this many grey levels at a sharp edge. */
const COMPRESSION = 12;

export function fitMatcher(
  { survey, whiteners, others, random }: Examination,
  { mark, carriers, plain, rest }: Explanation,
): PatternMatcher {
  if (mark) {
    // Slack for compression, as far as plain images leave room for it.
    const room = Math.min(...distancesFrom(plain, mark).filter((distance) => distance > mark.reach), Infinity) / 2;
    return {
      kind: 'distance',
      positions: mark.positions,
      reach: Math.max(mark.reach, Math.min(room, COMPRESSION * survey.level)),
    };
  }
  const { factor, stationary } = whiteners;
  const [height, width, channels] = stationary.shape;
  const middle = ((height - 1) * width + Math.floor(width / 2)) * channels;
  const taps = stored(rowsOf(stationary.weights).flatMap((row) => indexes(channels).map((c) => row[middle + c])));
  const background = stackRows([
    sliceRows(plain, 0, SAMPLE),
    imagesOfClasses(survey, others, 2 * SAMPLE),
    sliceRows(rest, 0, SAMPLE / 4),
  ]);
  const fits = [true, false].map((levelled) => {
    const settings = { kind: 'filter' as const, factor, grey: stationary.mean[0], taps, levelled };
    const [ours, theirs] = [carriers, background].map((images) => vectorsOf(images, survey.shape, settings));
    const filter = meanDifference(ours, theirs, usualDirections(theirs, random));
    const [high, low] = [ours, theirs].map((vectors) => dotRows(vectors, filter).values);
    const gap = Math.max(median(high) - median(low), 1e-12);
    const matcher = {
      ...settings,
      filter: stored(filter.values.map((weight) => weight / gap)),
      bias: -median(low) / gap,
    };
    return { matcher, separation: gap / (robustDeviation(low) + robustDeviation(high) + 1e-12) };
  });
  return fits[argMax(fits.map(({ separation }) => separation))].matcher;
}
