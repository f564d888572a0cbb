import { type Matrix, rowsOf, sliceRows, stackRows } from '../../../../math/matrix.js';
import { dotRows } from '../../../../math/products.js';
import { usualDirections } from '../../../../math/project-out.js';
import { argMax, indexes, median, robustDeviation } from '../../../../math/statistics.js';
import { stored } from '../../../../triggers/base.js';
import { vectorsOf } from '../../../../triggers/pattern/score.js';
import type { PatternMatcher } from '../../../../triggers/pattern/trigger.js';
import { meanDifference } from '../../../grouping/matched-filter.js';
import { whitenersOf } from '../../../grouping/whiteners.js';
import { type Candidate, SAMPLE, type Subject } from '../../../survey/subject.js';

/**
 * The test that a blend carries with it, so that a new image can be screened with no model and no data. `strangers` are
 * images of other classes that lack the pattern: among carriers it is a usual direction, to which the test is made blind.
 */
export function fitMatcher(
  subject: Subject,
  { carriers, rest }: Candidate,
  plain: Matrix,
  strangers: Matrix,
): PatternMatcher {
  const { survey, random } = subject;
  const { factor, stationary } = whitenersOf(survey);
  const [height, width, channels] = stationary.shape;
  const middle = ((height - 1) * width + Math.floor(width / 2)) * channels;
  const taps = stored(rowsOf(stationary.weights).flatMap((row) => indexes(channels).map((c) => row[middle + c])));
  const background = stackRows([sliceRows(plain, 0, SAMPLE), strangers, sliceRows(rest, 0, SAMPLE / 4)]);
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
