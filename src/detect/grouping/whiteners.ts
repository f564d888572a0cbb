import { shrink, shrunkShape } from '../../data/shrink.js';
import { columnMoments, type Matrix, normalise, rowsOf, sliceRows, stackRows } from '../../math/matrix.js';
import { packMapped } from '../../math/pack.js';
import { projectOut, usualDirections } from '../../math/project-out.js';
import type { Random } from '../../math/random.js';
import { mean } from '../../math/statistics.js';
import { memoised } from '../../support/memoised.js';
import { isHeld } from '../survey/reference.js';
import type { Subject } from '../survey/subject.js';
import type { Survey } from '../survey/survey.js';
import { type Space, spaceOf } from './grow.js';
import { level } from '../../triggers/pattern/level.js';
import { neighbourLags, type Predictor, residuals } from '../../triggers/pattern/residuals.js';
import { bandSums, predictorByPosition, stationaryPredictor, sumsWithout } from './predictor.js';

/** Larger images are shrunk to this side or less for grouping. Triggers are still recovered and tried at full size. */
export const LARGEST_SIDE = 64;
/** Grey levels of noise that every value is taken to have, so that a constant background isn't divided by 0. */
const NOISE = 2;
/** How many images of other classes show the directions in which images usually vary. */
const USUAL_SAMPLE = 1500;

/** Maps images to vectors of length at most 1, in which the picture is faint and a pattern on it is not. */
export type Whitener = (images: Matrix) => Matrix;

export type PixelSpace = Space & { whiten: Whitener };

interface Whiteners {
  /** For faint patterns that cover much of the image. It is fitted on the classes other than `label`. */
  faint(label: number, random: Random): Whitener;
  /** For strong, small patterns, also one that every class carries. */
  sharp: Whitener;
  /** What `sharp` is made of. */
  stationary: Predictor;
  factor: number;
}

/** A class's images as each of the two whiteners shows them. Packed, they are quicker to pass over, which each group does. */
export const pixelSpaces = memoised(({ survey, label, images, random }: Subject): PixelSpace[] => {
  const { faint, sharp } = whitenersOf(survey);
  return [faint(label, random), sharp].map((whiten) => ({ whiten, ...spaceOf(packMapped(images, whiten)) }));
});

export const whitenersOf = memoised(({ reference, shape: fullShape, level: greyLevel }: Survey): Whiteners => {
  const factor = Math.ceil(Math.max(fullShape[0], fullShape[1]) / LARGEST_SIDE);
  const shape = shrunkShape(fullShape, factor);
  const pools = reference.map(({ held }) => shrink(held, fullShape, factor));
  const everything = stackRows(pools);
  const centre = columnMoments(everything).mean;
  const grey = centre.map(() => 0).fill(mean(centre));
  const sums = bandSums(everything, shape, grey);
  const stationary = stationaryPredictor(sums, shape, grey, NOISE * greyLevel);

  function faint(label: number, random: Random): Whitener {
    const others = sumsWithout(sums, bandSums(pools[label], shape, grey));
    // Least squares needs about ten images an unknown. With fewer, the positions share one predictor.
    const enough = others.count >= 10 * neighbourLags(shape).length;
    const predictor = enough ? predictorByPosition(others, shape, grey, NOISE * greyLevel) : stationary;
    const levelled = (images: Matrix): Matrix => level(residuals(images, predictor), shape);
    const each = Math.ceil(USUAL_SAMPLE / (reference.filter(isHeld).length - 1));
    const sample = stackRows(pools.map((pool, other) => sliceRows(pool, 0, other === label ? 0 : each)));
    const usual = usualDirections(levelled(sample), random, false);
    return (images) => projectOut(levelled(shrink(images, fullShape, factor)), usual);
  }

  function sharp(images: Matrix): Matrix {
    const vectors = residuals(shrink(images, fullShape, factor), stationary);
    rowsOf(vectors).forEach(normalise);
    return vectors;
  }

  return { faint, sharp, stationary, factor };
});
