// Expectation-maximisation (Dempster, Laird & Rubin, 1977) for two normal distributions on a line.
import { type Cluster, clustersOf, type TwoClusters } from './clusters.js';
import { twoMeans } from './two-means.js';

export interface MixtureOptions {
  /**
   * Stop once the mean log-likelihood gains less than this in a round. Default 1e-3, for which the threshold of
   * `findTargetBaseClass` is set: run to the end, EM pulls the two halves of a clean class further apart.
   */
  tolerance?: number | undefined;
  /** Default 100. */
  maxRounds?: number | undefined;
}

/**
 * Fits a mixture of two Gaussians, starting from `twoMeans`, and gives each score to the likelier one.
 *
 * @example const { clusters, assignments } = gaussianMixture(extractPoisonSignal(gradients).scores);
 */
export function gaussianMixture(scores: ArrayLike<number>, options: MixtureOptions = {}): Required<TwoClusters> {
  const { tolerance = 1e-3, maxRounds = 100 } = options;
  const start = twoMeans(scores);
  let { clusters } = start;
  if (clusters[1].share === 0) return start;
  // A cluster of equal scores would have an infinite density. The floor is relative, so that units don't matter.
  const floor = 1e-4 * (clusters[1].mean - clusters[0].mean);
  let previous = -Infinity;
  for (let round = 0; round < maxRounds; round++) {
    const { memberships, logLikelihood } = expectation(scores, clusters, floor);
    clusters = clustersOf(scores, memberships);
    if (logLikelihood - previous < tolerance) break;
    previous = logLikelihood;
  }
  const { memberships } = expectation(scores, clusters, floor);
  return { assignments: Uint8Array.from(memberships, (membership) => Number(membership > 0.5)), clusters };
}

/** Each score's chance of being from the second cluster, and the mean log-likelihood up to a constant. */
function expectation(
  scores: ArrayLike<number>,
  clusters: readonly [Cluster, Cluster],
  floor: number,
): { memberships: Float64Array; logLikelihood: number } {
  const [first, second] = clusters.map(({ share, mean, deviation }) => {
    const width = Math.hypot(deviation, floor);
    const height = Math.log(share / width);
    return (score: number) => height - ((score - mean) / width) ** 2 / 2;
  });
  let total = 0;
  const memberships = Float64Array.from(scores, (score) => {
    const [a, b] = [first(score), second(score)];
    total += Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
    return 1 / (1 + Math.exp(a - b));
  });
  return { memberships, logLikelihood: total / scores.length };
}
