import { type ImageShape, isTable } from '../../data/dataset.js';
import { shrink } from '../../data/shrink.js';
import { centredRows, columnMoments, dot, fromRows, type Matrix, stackRows } from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { whitening } from '../../math/whitening.js';
import type { TaskOptions } from '../../support/task.js';
import { type ClassSample, eachSample } from './reference.js';
import { standardiser } from './standardiser.js';

/** Images are shrunk to about this many pixels a side, where a patch or a fine pattern is all but gone. */
const SIDE = 8;

/** Fits a linear discriminant on shrunken images, a sample a class. It gives a log-likelihood for each class. */
export async function coarseClassifier(
  reference: readonly ClassSample[],
  shape: ImageShape,
  task: TaskOptions,
): Promise<(images: Matrix) => Matrix> {
  const factor = Math.ceil(Math.max(shape[0], shape[1]) / SIDE);
  const reduce = isTable(shape)
    ? standardiser(reference.map(({ held }) => held))
    : (images: Matrix) => shrink(images, shape, factor);
  const small = await eachSample(reference, reduce, task);
  const { discriminant } = whitening(stackRows(small.map((pool) => centredRows(pool))), 0.1, 0);
  const means = small.map((pool) => columnMoments(pool).mean);
  const weights = means.map(discriminant);
  const biases = means.map((mean, label) => (small[label].rows > 0 ? -dot(mean, weights[label]) / 2 : -1e30));
  return (images) => {
    const scores = dotRows(reduce(images), fromRows(weights));
    for (let i = 0; i < scores.values.length; i++) scores.values[i] += biases[i % biases.length];
    return scores;
  };
}
