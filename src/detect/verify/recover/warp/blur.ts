// A class's images by where they are sharp, with the variation among the other classes' images as the yardstick.
import {
  dot,
  fromRows,
  type Matrix,
  meanShift,
  pickRows,
  rowsOf,
  sliceRows,
  stackRows,
} from '../../../../math/matrix.js';
import { dotRows } from '../../../../math/products.js';
import { sample } from '../../../../math/random.js';
import { outsiders, shareWithin } from '../../../../math/sets.js';
import { extremeOf, indexes, quantile, robustDeviation, shareWith } from '../../../../math/statistics.js';
import { whitening } from '../../../../math/whitening.js';
import { memoised } from '../../../../support/memoised.js';
import { flowBasis, randomFlow } from '../../../../triggers/warp/flow.js';
import { sharpness } from '../../../../triggers/warp/sharpness.js';
import type { Membership } from '../../../grouping/membership.js';
import { resettle, widen, type Widened } from '../../../grouping/widen.js';
import { otherRows, SAMPLE, type Subject } from '../../../survey/subject.js';
import { type Share, smallestGroup } from '../../../thresholds.js';
import { leastExcess } from '../../evidence.js';
import { flippingFlow } from './flipping-flow.js';
import { warped } from './flow-gradient.js';

export const blurOf = memoised((subject: Subject) => {
  const { shape, level } = subject.survey;
  const blur = sharpness(shape, level);
  const describe = (images: Matrix): Matrix => fromRows(rowsOf(images).map(blur.describe), blur.size);
  const plain = describe(otherRows(subject, 3600));
  const white = whitening(plain, 0.03, 0.1);
  return {
    discriminant: white.discriminant,
    describe,
    plain,
    gradient: blur.gradient,
    /** How a flow shifts the mean description of some images. */
    shiftUnder: (images: Matrix, flow: Float32Array) =>
      meanShift(describe(warped(images, shape, flow)), describe(images)),
    /** The cosine between two shifts, after whitening. */
    agreement(a: Float32Array, b: Float32Array): number {
      const along = white.discriminant(a);
      return dot(along, b) / Math.sqrt(dot(along, a) * dot(white.discriminant(b), b)) || 0;
    },
  };
});

const describedOf = memoised((subject: Subject) => blurOf(subject).describe(subject.images));

/** Plain images pass for blurred at this rate. */
const STRAYS = 0.01;

/** The rows of the class that are more blurred than plain images are, in the way that a flow blurs. */
export function blurredRows(subject: Subject, flow: Float32Array): number[] {
  const blur = blurOf(subject);
  const direction = fromRows([blur.discriminant(blur.shiftUnder(otherRows(subject, SAMPLE), flow))]);
  const [own, plain] = [describedOf(subject), blur.plain].map((described) => dotRows(described, direction).values);
  const cut = quantile(plain, 1 - STRAYS);
  return indexes(own.length).filter((i) => own[i] > cut);
}

/** Widening is dear. A warp shows within the first groups that are blurred, and the rest are the class's own softness. */
const MOST_WIDENED = 3;

/** The soft end of a clean class stood 2.7 deviations from the rest, and warped rows 5.2 and 7.8, before any widening. */
const LEAST_GAP = 3.5;

const triedIn = memoised<Subject, { wholes: Widened[]; hasGap?: boolean }>(() => ({ wholes: [] }));

const strangersOf = (subject: Subject): Matrix => sliceRows(blurOf(subject).plain, 0, 1500);

/** How many of the other rows' deviations lie between them and the members. */
export function separationIn({ members, scores }: Membership): number {
  return 1 / robustDeviation(outsiders(members, scores.length).map((i) => scores[i]));
}

/** Whether the class's blurred rows stand apart from its others, and are not just the soft end of it. */
export function standApart(subject: Subject, blurred: number[]): boolean {
  return (triedIn(subject).hasGap ??=
    separationIn(resettle(describedOf(subject), strangersOf(subject), blurred, subject.random)) > LEAST_GAP);
}

/** All the rows that are blurred as a group is. It may be the warped images of one class alone, so it spreads in steps. */
export function blurredLike(subject: Subject, group: number[]): (Widened & { described: Matrix }) | undefined {
  const [described, { wholes }] = [describedOf(subject), triedIn(subject)];
  let whole = wholes.find(({ members }) => shareWithin(group, members) > 0.9);
  for (let part = group; !whole && wholes.length < MOST_WIDENED;) {
    const next = widen(described, strangersOf(subject), part, subject.random);
    if (next.members.length < 1.1 * part.length || separationIn(next) < extremeOf(described.rows))
      wholes.push((whole = next));
    part = next.members;
  }
  return whole && { ...whole, described };
}

/**
 * A flow that sways the model towards a class, if more of the class's images than of the others are blurred as by a
 * warp. That test looks at nine cells of each image, and spares most classes the whole description.
 */
export const suspectFlow = memoised(async (subject: Subject): Promise<Float32Array | undefined> => {
  const { survey, images, random } = subject;
  const { describe } = sharpness(survey.shape, survey.level, 3);
  const roughly = (some: Matrix): Matrix => fromRows(rowsOf(some).map(describe));
  const [others, basis] = [otherRows(subject, SAMPLE), flowBasis(survey.shape)];
  const plain = roughly(others);
  const blurred = roughly(
    stackRows(
      indexes(8).map((k) =>
        warped(sliceRows(others, 25 * k, 25 * k + 25), survey.shape, randomFlow(basis, 0.5, random)),
      ),
    ),
  );
  const weights = whitening(plain, 0.01, 0.1).discriminant(meanShift(blurred, sliceRows(plain, 0, blurred.rows)));
  const scoresOf = (described: Matrix): number[] => rowsOf(described).map((row) => dot(row, weights));
  const cut = quantile(scoresOf(blurred), 0.2);
  const beyond = (described: Matrix): Share => ({
    share: shareWith(scoresOf(described), (score) => score > cut),
    count: described.rows,
  });
  const own = roughly(pickRows(images, sample(indexes(images.rows), 1000, random)));
  const excess = leastExcess({ ...beyond(own), control: beyond(plain) });
  return excess * images.rows > smallestGroup(images.rows) ? flippingFlow(subject) : undefined;
});
