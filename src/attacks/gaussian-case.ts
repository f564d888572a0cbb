import { arrayDataset } from '../data/array-dataset.js';
import type { Dataset } from '../data/dataset.js';
import { addScaled, asMatrix, dot, normalise, rowOf, rowsOf } from '../math/matrix.js';
import { normal, sample, seededRandom } from '../math/random.js';
import { indexes } from '../math/statistics.js';
import type { GradientProvider } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';

export interface GaussianOptions {
  /** Dimensions (the paper's n). Default 64. */
  size?: number | undefined;
  /** Rows in each class (N). Default 500. */
  count?: number | undefined;
  /** The share of the target class that is poisoned (ε). Default 0.1. */
  poisonShare?: number | undefined;
  /** The length of the poison's signal (‖μ‖). Default 10. */
  signal?: number | undefined;
  /** The variance of the noise in each dimension (η). Default 1. */
  noise?: number | undefined;
  /** Default 3: the target, the base and a bystander. */
  classCount?: number | undefined;
  seed?: number | undefined;
}

export interface GaussianCase {
  provider: GradientProvider;
  /** Class 0, the target, has the first `count` rows. */
  data: Dataset;
  /** `direction` is μ at length 1. */
  truth: { targetClass: number; baseClass: number; poisoned: number[]; direction: number[] };
}

/**
 * The paper's model of gradients, z = θμ + g with g ~ N(0, ηI), as a case for testing claims. Each sample is its own z,
 * which the provider gives back under the target's label and the base's. Under other labels it takes μ's direction out,
 * so that the base class can be told.
 *
 * @example const { provider, data, truth } = gaussianCase({ size: 100, count: 1000, poisonShare: 0.1, signal: 6 });
 */
export function gaussianCase(options: GaussianOptions = {}): GaussianCase {
  const { size = 64, count = 500, poisonShare = 0.1, signal = 10, noise = 1, classCount = 3, seed = 0 } = options;
  for (const [name, value, least] of [
    ['size', size, 1],
    ['count', count, 1],
    ['classCount', classCount, 2],
  ] as const)
    if (!Number.isInteger(value) || value < least)
      refuse(`a whole number of ${least} or more for ${name}, got ${value}`);
  for (const [name, value] of Object.entries({ signal, noise }))
    if (!(value >= 0 && value < Infinity)) refuse(`a ${name} of 0 or more, got ${value}`);
  if (!(poisonShare >= 0 && poisonShare <= 1)) refuse(`a poisonShare from 0 to 1, got ${poisonShare}`);

  const [targetClass, baseClass] = [0, 1];
  const random = seededRandom(seed);
  const direction = new Float32Array(size).map(() => normal(random));
  normalise(direction);
  const values = new Float32Array(classCount * count * size).map(() => Math.sqrt(noise) * normal(random));
  const poisoned = sample(indexes(count), Math.round(poisonShare * count), random).sort((a, b) => a - b);
  for (const row of poisoned) addScaled(rowOf(asMatrix(values, size), row), direction, signal);

  function inputGradients(inputs: Float32Array, labels: Int32Array): Float32Array {
    const gradients = inputs.slice();
    rowsOf(asMatrix(gradients, size)).forEach((z, i) => {
      if (labels[i] !== targetClass && labels[i] !== baseClass) addScaled(z, direction, -dot(z, direction));
    });
    return gradients;
  }
  const labels = indexes(classCount * count).map((row) => Math.floor(row / count));
  return {
    provider: { classCount, inputShape: [size], inputGradients },
    data: arrayDataset({ values, labels, shape: [size] }),
    truth: { targetClass, baseClass, poisoned, direction: Array.from(direction) },
  };
}

function refuse(need: string): never {
  throw new CounterpoisonError(`gaussianCase needs ${need}.`);
}
