import { sizeOf } from '../../data/dataset.js';
import { shrink } from '../../data/shrink.js';
import {
  addScaled,
  columnMoments,
  type Matrix,
  normalise,
  pickRows,
  rowOf,
  rowsOf,
  stackRows,
} from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { argMax, indexes, median, sum } from '../../math/statistics.js';
import type { Survey } from '../survey/survey.js';
import { NEAR_COPY, PURITY_SAMPLE, type Share } from '../thresholds.js';

/** Likeness is judged on images shrunk to about this many values. */
const VALUES = 1024;

/** Images with their mean taken off, scaled to length 1, and how far from that mean they typically lay. */
export interface Departures {
  directions: Matrix;
  mean: Float32Array;
  spread: number;
}

/** Images at the size at which likeness is judged. Those that have it already are given back. */
export function thumbnailsOf({ shape }: Pick<Survey, 'shape'>, images: Matrix): Matrix {
  return images.columns < sizeOf(shape) ? images : shrink(images, shape, Math.ceil(Math.sqrt(sizeOf(shape) / VALUES)));
}

/** The departures of up to `count` of some images, evenly spaced. */
export function departuresOf(survey: Pick<Survey, 'shape'>, images: Matrix, count = PURITY_SAMPLE): Departures {
  // Either step makes the copy that is changed here, and a second one of photos is dear.
  const small = thumbnailsOf(survey, images.rows > count ? spaced(images, count) : images);
  const directions = small === images ? stackRows([images]) : small;
  const { mean } = columnMoments(directions);
  for (const image of rowsOf(directions)) addScaled(image, mean, -1);
  return { directions, mean, spread: median(rowsOf(directions).map(normalise)) };
}

/** How large a pattern it takes to give one set of images the other's mean. */
export function changeBetween(a: Departures, b: Departures): number {
  return sum(a.mean.map((value, i) => Math.abs(value - b.mean[i])));
}

/**
 * Nearest-neighbour purity (Schilling, 1986): whether a group is plain images plus one shared pattern. With each set's mean taken off, and compared by angle so
 * that a blend's fading doesn't count, the members are mixed with as many plain images. The result is the share of
 * members whose nearest neighbour is a member: a half if a pattern is all that they share, and near 1 for a natural
 * group, whose members are alike in many ways. Near-copies count once, as each would be the other's neighbour.
 */
export function purity(members: Departures, plain: Departures): Share {
  const among = dotRows(members.directions, members.directions);
  const distinct = withoutNearCopies(among, NEAR_COPY.pixels).slice(0, plain.directions.rows);
  const count = distinct.length;
  const across = dotRows(members.directions, spaced(plain.directions, count));
  const pure = distinct.filter((i) => {
    const [ours, theirs] = [rowOf(among, i), rowOf(across, i)];
    // Taking their own mean off a few images makes them unlike each other, by a cosine of 1 over their number.
    const reach = theirs[argMax(theirs)] - 1 / among.rows;
    return distinct.some((j) => j !== i && ours[j] >= reach);
  });
  return { share: pure.length / Math.max(1, count), count };
}

/** The indexes of the vectors that repeat no earlier one by this cosine, from their products with each other. */
export function withoutNearCopies({ rows, values }: Matrix, cosine: number): number[] {
  const lengths = indexes(rows).map((i) => Math.sqrt(values[i * (rows + 1)]));
  const kept: number[] = [];
  for (let i = 0; i < rows; i++)
    if (kept.every((j) => values[i * rows + j] <= cosine * lengths[i] * lengths[j])) kept.push(i);
  return kept;
}

/** The images that are no near-copy of an earlier one. */
export function distinctImages(survey: Pick<Survey, 'shape'>, images: Matrix): Matrix {
  const { directions } = departuresOf(survey, images, images.rows);
  return pickRows(images, withoutNearCopies(dotRows(directions, directions), NEAR_COPY.pixels));
}

function spaced(matrix: Matrix, most: number): Matrix {
  const count = Math.min(most, matrix.rows);
  return pickRows(
    matrix,
    indexes(count).map((i) => Math.floor((i * matrix.rows) / count)),
  );
}
