// A guard is Fisher's discriminant between carriers and clean rows, once as they are and once under each distortion.
// One discriminant for all would drown what JPEG leaves of a trigger in what it takes away.
import type { Range } from '../../data/dataset.js';
import {
  centredRows,
  columnMoments,
  columnOf,
  dot,
  fromRows,
  type Matrix,
  meanShift,
  rowsOf,
  stackRows,
} from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { mean, median, shareWith } from '../../math/statistics.js';
import { whitening } from '../../math/whitening.js';
import { stored } from '../../triggers/base.js';
import type { Guard } from '../findings.js';

/** The share of clean images that a guard may block: of all as they are, of the target class, and of distorted ones. */
const WRONG_BLOCKS = { plain: 0.001, target: 0.01, distorted: 0.01 };

/** Features, a row an image. The first view is of images as they are, and each other is under one distortion. */
export interface Examples {
  views: { clean: Matrix; carriers: Matrix }[];
  /** For each clean row of the first view, whether it is of the target class. */
  isTarget: boolean[];
  widths: number[];
  range: Range;
}

export function fitGuard({ views, isTarget, widths, range }: Examples): Guard {
  const { mean: centre, deviation } = columnMoments(stackRows(views.map(({ clean }) => clean)));
  // A value that hardly varies among clean images would otherwise outweigh all others.
  const floor = 0.1 * mean(deviation) || 1;
  const standard = (rows: Matrix): Matrix => {
    const copy = centredRows(rows, centre);
    for (const row of rowsOf(copy)) for (let k = 0; k < row.length; k++) row[k] /= deviation[k] + floor;
    return copy;
  };
  const sets = views.map(({ clean, carriers }) => ({ clean: standard(clean), carriers: standard(carriers) }));
  const clean = stackRows(sets.map((set) => set.clean));
  const within = stackRows([clean, ...sets.map(({ carriers }) => centredRows(carriers))]);
  const { whiten, unwhiten } = whitening(within, 0.01, 0.05);
  const directions = whiten(fromRows(sets.map((set) => meanShift(set.carriers, set.clean))));

  // A row that shaped the covariance scores too low, by its leverage (Sherman and Morrison).
  const white = whiten(clean);
  const leftOut = dotRows(white, directions);
  const leverages = rowsOf(white).map((row) => dot(row, row) / within.rows);
  rowsOf(leftOut).forEach((scores, i) => scores.forEach((score, k) => (scores[k] = score / (1 - leverages[i]))));
  const cutOf = (scores: Float32Array): number =>
    Math.max(
      tailCut(scores.subarray(0, isTarget.length), WRONG_BLOCKS.plain),
      tailCut(
        scores.filter((_, i) => isTarget[i]),
        WRONG_BLOCKS.target,
      ),
      tailCut(scores.subarray(isTarget.length), WRONG_BLOCKS.distorted),
    );
  // Each discriminant is measured in its own cut, and the greatest of them gets a cut of its own.
  const units = views.map((_, k) => cutOf(columnOf(leftOut, k)));
  const cut = cutOf(
    Float32Array.from(rowsOf(leftOut), (scores) => Math.max(...scores.map((score, k) => score / units[k]))),
  );

  const weights = rowsOf(directions).map((direction, view) =>
    stored(unwhiten(direction).map((weight, k) => weight / (deviation[k] + floor) / (units[view] * cut))),
  );
  const carriers = rowsOf(whiten(sets[0].carriers));
  // A carrier's own part in a mean is taken out, or a few rows would always know themselves again.
  const isCaught = (row: Float32Array): boolean =>
    rowsOf(directions).some((direction, view) => {
      const count = views[view].carriers.rows;
      return (count * dot(row, direction) - dot(row, row)) / (count - 1) > units[view] * cut;
    });
  return {
    formatVersion: 1,
    wrongBlocks: WRONG_BLOCKS.plain,
    cleanRows: isTarget.length,
    caught: stored([shareWith(carriers, isCaught)])[0],
    widths,
    // Adding 0 turns −0, which JSON would not keep, into 0.
    range: [range[0] + 0, range[1] + 0],
    weights,
    biases: weights.map((own) => 0 - dot(Float32Array.from(own), centre)),
  };
}

/**
 * The score that a share `rate` of new images will pass. Few scores lie so far out, so an exponential tail is fitted to
 * the highest (peaks over threshold; Pickands, 1975).
 */
function tailCut(scores: Float32Array, rate: number): number {
  const count = Math.min(30, scores.length >> 2);
  if (count === 0) return 0;
  const [base, ...peaks] = scores.toSorted().subarray(-count - 1);
  const excesses = peaks.map((peak) => peak - base);
  // One exponential draw in 64 passes six medians. Beyond lies poison that the scan missed.
  const most = 6 * median(excesses);
  return base + mean(excesses.map((excess) => Math.min(excess, most))) * Math.log(count / scores.length / rate);
}
