// Comparisons between a group's images and plain ones, in the whitened pixels.
import { type Matrix, pickRows, rowOf, rowsOf, sliceRows, stackRows } from '../../../../math/matrix.js';
import { dotRows } from '../../../../math/products.js';
import { argMax, extremeOf, indexes, median, robustDeviation } from '../../../../math/statistics.js';
import { type Pattern, touched } from '../../../../triggers/pattern/trigger.js';
import { match } from '../../../grouping/grow.js';
import { standsApart } from '../../../grouping/matched-filter.js';
import { changeBetween, departuresOf, distinctImages, purity } from '../../../grouping/purity.js';
import { type PixelSpace, pixelSpaces } from '../../../grouping/whiteners.js';
import { heldOthers, type Subject } from '../../../survey/subject.js';
import { FEWEST_COPIES } from '../../../thresholds.js';
import { isNatural } from '../../decide.js';

const [PAIRS, IMAGES] = [3, 200];

/** How many deviations some images stand from plain ones, in whichever space shows it best. */
export function separationOf(
  subject: Subject,
  carriers: Matrix,
  plain: Matrix,
  spaces = pixelSpaces(subject),
): { separation: number; space: PixelSpace } {
  // Copies would lie in both halves of the test, and vouch for each other.
  const distinct = distinctImages(subject.survey, carriers);
  const separations = spaces.map(({ whiten }) =>
    distinct.rows < FEWEST_COPIES ? 0 : standsApart(whiten(distinct), whiten(plain), subject.random),
  );
  return { separation: Math.max(...separations), space: spaces[argMax(separations)] };
}

/** Makes the function that drops the images which score over a cut along a filter. The cut may follow from their scores. */
export function sieve(
  space: PixelSpace,
  filter: Matrix,
  cutOf: (scores: Float32Array) => number,
): (images: Matrix) => Matrix {
  return (images) => {
    const { values } = dotRows(space.whiten(images), filter);
    const cut = cutOf(values);
    return pickRows(
      images,
      indexes(images.rows).filter((i) => values[i] <= cut),
    );
  };
}

/**
 * Makes the function that drops a group's cover rows from images of other classes. Left among them, they make its pattern
 * a usual direction, to which every test is blind. They lie over halfway to the members, and clear of the other images;
 * the look-alikes of a natural group shade off instead, and stay.
 */
export function coverSieve(space: PixelSpace, members: number[]): (images: Matrix) => Matrix {
  const { filters, scores } = match(space, [members]);
  const high = median(members.map((i) => scores[0][i]));
  return sieve(space, filters, (values) => {
    const low = median(values);
    return low + Math.max((high - low) / 2, extremeOf(values.length) * robustDeviation(values, low));
  });
}

/** Whether carriers still stand apart once a patch's place is filled in from plain images, as under a blend they do. */
export function isLeft(
  subject: Subject,
  carriers: Matrix,
  plain: Matrix,
  patch: Pick<Pattern, 'keep' | 'offset'>,
): boolean {
  const [ours, theirs] = [carriers, plain].map((images) => stackRows([images]));
  // The seam must be the same in both sets, or it would set them apart by itself.
  const positions = touched({ ...subject.survey, ...patch });
  [...rowsOf(ours), ...rowsOf(theirs)].forEach((image, row) => {
    const filling = rowOf(plain, (row + 1) % plain.rows);
    for (const at of positions) image[at] = filling[at];
  });
  return separationOf(subject, ours, theirs).separation > extremeOf(subject.rows.length);
}

/**
 * Whether a pattern may be no more than how its class looks. Where each class is one picture plus noise, as with signs
 * or symbols, any class is another class plus a pattern, and that pattern does decide the label. So the control here
 * is whole classes: if they pass for patterns on each other, a trigger must be under half as large a change as theirs,
 * or stand twice as far apart.
 */
export function isLikeClass(subject: Subject, carriers: Matrix, plain: Matrix): boolean {
  const { survey, label, images } = subject;
  const others = heldOthers(subject);
  const labels = [...others, label];
  const compare = (ours: Matrix, theirs: Matrix): { natural: boolean; change: number } => {
    const [a, b] = [ours, theirs].map((set) => departuresOf(survey, set));
    return { natural: isNatural(purity(a, b)), change: changeBetween(a, b) };
  };
  const pairs = indexes(Math.min(PAIRS, others.length)).map((k) =>
    [k, k + 1].map((i) => sliceRows(survey.reference[labels[i]].held, 0, IMAGES)),
  );
  const controls = pairs.map(([a, b]) => compare(a, b));
  if (controls.filter(({ natural }) => natural).length > pairs.length / 2) return false;
  if (compare(carriers, plain).change < median(controls.map(({ change }) => change)) / 2) return false;
  const usual = median(pairs.map(([a, b]) => separationOf(subject, a, b).separation));
  return (
    usual > extremeOf(images.rows) &&
    separationOf(subject, sliceRows(carriers, 0, IMAGES), plain).separation < 2 * usual
  );
}
