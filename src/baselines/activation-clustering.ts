// Chen et al., "Detecting Backdoor Attacks on Deep Neural Networks by Activation Clustering", 2018.
import type { Dataset } from '../data/dataset.js';
import { kMeans, squaredDistance } from '../math/k-means.js';
import { rowsOf } from '../math/matrix.js';
import { dotRows } from '../math/products.js';
import { seededRandom } from '../math/random.js';
import { singularVectors } from '../math/singular-vectors.js';
import { shareOf } from '../math/statistics.js';
import type { Provider, WithFeatures } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import type { TaskOptions } from '../support/task.js';
import { classFeatures } from './class-features.js';

export interface ClusteringOptions extends TaskOptions {
  /** Principal components to keep. Default 10. */
  dimensions?: number | undefined;
  /**
   * The smaller cluster is flagged if it holds at most this share of the class. The default of 0.5 flags one in every
   * class, as ART does; 0.35 is ART's "relative-size" rule.
   */
  maxShare?: number | undefined;
}

export const CLUSTERING_DEFAULTS = { dimensions: 10, maxShare: 0.5 };

/**
 * A detector that parts a class's last-layer features in two by k-means, and flags the smaller part. A row's score is
 * how much nearer it lies to that part's centre than to the other's. It needs a provider with `features`.
 *
 * @example const { scores, groups } = await activationClustering(provider, data, label, { maxShare: 0.35 });
 */
export async function activationClustering(
  provider: Provider & WithFeatures,
  data: Dataset,
  label: number,
  options: ClusteringOptions = {},
): Promise<{ scores: number[]; groups: number[][] }> {
  const { dimensions = CLUSTERING_DEFAULTS.dimensions, maxShare = CLUSTERING_DEFAULTS.maxShare, seed = 0 } = options;
  if (!Number.isInteger(dimensions) || dimensions < 1)
    throw new CounterpoisonError(`activationClustering needs a whole number of dimensions from 1, got ${dimensions}.`);
  if (!(maxShare > 0 && maxShare <= 0.5))
    throw new CounterpoisonError(`activationClustering needs a maxShare above 0 and at most 0.5, got ${maxShare}.`);
  const random = seededRandom(seed, label);

  const { rows, centred } = await classFeatures(provider, data, label, 'activationClustering', options);
  const { vectors } = singularVectors(centred, dimensions, { random });
  if (vectors.rows === 0) return { scores: rows.map(() => 0), groups: [] };
  const points = dotRows(centred, vectors);
  const { centres, assignments } = kMeans(points, 2, random);
  const smaller = shareOf(assignments, 0) <= 0.5 ? 0 : 1;
  const distanceTo = (cluster: number, point: Float32Array): number =>
    Math.sqrt(squaredDistance(point, centres[cluster]));
  const group = rows.filter((_, index) => assignments[index] === smaller);
  return {
    scores: rowsOf(points).map((point) => distanceTo(1 - smaller, point) - distanceTo(smaller, point)),
    groups: group.length > 0 && group.length <= maxShare * rows.length ? [group] : [],
  };
}
