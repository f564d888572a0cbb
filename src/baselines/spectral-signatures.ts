// Tran, Li & Madry, "Spectral Signatures in Backdoor Attacks", 2018, Algorithm 1.
import type { Dataset } from '../data/dataset.js';
import { dot, rowOf, rowsOf } from '../math/matrix.js';
import { seededRandom } from '../math/random.js';
import { singularVectors } from '../math/singular-vectors.js';
import { quantile } from '../math/statistics.js';
import type { Provider, WithFeatures } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import type { TaskOptions } from '../support/task.js';
import { classFeatures } from './class-features.js';

export interface SpectralOptions extends TaskOptions {
  /** The most poison that a class is taken to hold (ε). Default 0.1. */
  expectedShare?: number | undefined;
  /** The top `multiplier` × ε of each class is flagged. Default 1.5. */
  multiplier?: number | undefined;
  /** True measures each score from the class's mean, as Tran et al. do. The default, false, measures from 0, as ART does. */
  centerScores?: boolean | undefined;
}

export const SPECTRAL_DEFAULTS = { expectedShare: 0.1, multiplier: 1.5, centerScores: false };

/**
 * A detector that scores each row of a class by the size of its last-layer features along their first principal
 * component, and flags a fixed share from the top. It needs a provider with `features`.
 *
 * @example const { scores, groups } = await spectralSignatures(provider, data, label, { centerScores: true });
 */
export async function spectralSignatures(
  provider: Provider & WithFeatures,
  data: Dataset,
  label: number,
  options: SpectralOptions = {},
): Promise<{ scores: number[]; groups: number[][] }> {
  const {
    expectedShare = SPECTRAL_DEFAULTS.expectedShare,
    multiplier = SPECTRAL_DEFAULTS.multiplier,
    centerScores = SPECTRAL_DEFAULTS.centerScores,
    seed = 0,
  } = options;
  if (!(expectedShare > 0 && multiplier > 0 && multiplier * expectedShare < 1))
    throw new CounterpoisonError(
      `spectralSignatures needs a positive expectedShare and multiplier whose product is under 1, got ${expectedShare} and ${multiplier}.`,
    );

  const { rows, mean, centred } = await classFeatures(provider, data, label, 'spectralSignatures', options);
  const { vectors } = singularVectors(centred, 1, { random: seededRandom(seed, label) });
  if (vectors.rows === 0) return { scores: rows.map(() => 0), groups: [] };
  const direction = rowOf(vectors, 0);
  const origin = centerScores ? 0 : dot(mean, direction);
  const scores = rowsOf(centred).map((row) => Math.abs(origin + dot(row, direction)));
  const cut = quantile(scores, 1 - multiplier * expectedShare);
  return { scores, groups: [rows.filter((_, index) => scores[index] >= cut)] };
}
