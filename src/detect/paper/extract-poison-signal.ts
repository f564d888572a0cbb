// Chan & Ong, "Poison as a Cure", section 4.2.
import { addScaled, columnMoments, dot, rowOf, rowsOf, zeros } from '../../math/matrix.js';
import { seededRandom } from '../../math/random.js';
import { singularVectors } from '../../math/singular-vectors.js';
import { indexes, sum } from '../../math/statistics.js';
import { CounterpoisonError } from '../../support/error.js';

export interface SignalOptions {
  /** Take the mean row off first, as the paper's text says and its algorithm boxes omit. Default true. */
  center?: boolean | undefined;
  /** Scale each row to length 1 first. Default true. */
  normalize?: boolean | undefined;
  /** How many eigenvalues and components to give. Default 2, which shows the gap; 1 is faster. */
  components?: number | undefined;
  /** Seeds the solver's start. Default 0. */
  seed?: number | undefined;
}

export interface Component {
  /**
   * A right singular vector (the paper's v), of length 1; all zeros if the rows don't vary along it. It points along the
   * mean row or, centred, to the longer tail of the scores.
   */
  direction: Float32Array;
  /** Each row's component along it (the paper's t), after any scaling and centring. */
  scores: Float32Array;
}

/** The first component, and what lies behind it. */
export interface PoisonSignal extends Component {
  /** Of the rows' second moment, after any scaling and centring, the largest first. */
  eigenvalues: number[];
  /** One for each eigenvalue. */
  components: Component[];
  /** The indexes of the zero rows, which cannot be scaled to length 1. They are left out, and score 0. */
  skipped: number[];
}

/** Rows that differ by less than this share of their length are copies: single precision rounds a network's gradients so. */
export const ROUNDING = 1e-5;

/**
 * The direction along which gradients differ most, which in a poisoned class is the poison's.
 *
 * @example const { direction, scores } = extractPoisonSignal(await unitGradients(provider, rowsOfOneClass, label));
 */
export function extractPoisonSignal(
  gradients: readonly ArrayLike<number>[],
  options: SignalOptions = {},
): PoisonSignal {
  const { center = true, normalize = true, components: count = 2, seed = 0 } = options;
  const size = gradients[0]?.length ?? 0;
  if (!Number.isInteger(count) || count < 1 || count > Math.max(2, size))
    throw new CounterpoisonError(
      `extractPoisonSignal needs components to be a whole number from 1 to the rows' length of ${size}, got ${count}.`,
    );
  const lengths = gradients.map((row, index) => lengthOf(row, index, size));
  const isSkipped = (index: number): boolean => normalize && lengths[index] === 0;
  const kept = indexes(gradients.length).filter((index) => !isSkipped(index));
  // The solver works in single precision, so rows of any size are brought to about 1 for it.
  const unit = normalize ? 1 : lengths.reduce((a, b) => Math.max(a, b), 0) || 1;
  const matrix = zeros(kept.length, size);
  const rows = rowsOf(matrix);
  kept.forEach((index, i) => {
    const [source, row, scale] = [gradients[index], rows[i], 1 / (normalize ? lengths[index] : unit)];
    for (let j = 0; j < size; j++) row[j] = source[j] * scale;
  });
  if (center) {
    const { mean } = columnMoments(matrix);
    for (const row of rows) addScaled(row, mean, -1);
  }
  const { vectors, values } = singularVectors(matrix, count, { random: seededRandom(seed) });
  const varies = (k: number): boolean => values[k] > ROUNDING * Math.sqrt(kept.length);
  const components = indexes(count).map((k): Component => {
    const direction = varies(k) ? rowOf(vectors, k) : new Float32Array(size);
    const along = rows.map((row) => dot(row, direction));
    const sign = sum(along.map((part) => (center ? part ** 3 : part))) < 0 ? -1 : 1;
    const scores = new Float32Array(gradients.length);
    kept.forEach((index, i) => (scores[index] = sign * unit * along[i]));
    return { direction: direction.map((value) => sign * value), scores };
  });
  return {
    ...components[0],
    eigenvalues: indexes(count).map((k) => (varies(k) ? (unit * values[k]) ** 2 / kept.length : 0)),
    components,
    skipped: indexes(gradients.length).filter(isSkipped),
  };
}

function lengthOf(row: ArrayLike<number>, index: number, size: number): number {
  if (typeof row?.length !== 'number' || row.length !== size)
    throw new CounterpoisonError(
      `extractPoisonSignal needs one array a gradient, all of one length, but row ${index} ${typeof row?.length === 'number' ? `has ${row.length} values and row 0 has ${size}` : `is ${row}`}.`,
    );
  // In double precision, as the caller's rows may be of any size.
  let square = 0;
  for (let i = 0; i < size; i++) square += row[i] * row[i];
  const length = Math.sqrt(square);
  if (!Number.isFinite(length))
    throw new CounterpoisonError(
      `extractPoisonSignal got ${Array.from(row).find((value) => !Number.isFinite(value)) ?? 'values too large to square'} in row ${index}. Mend or drop that row.`,
    );
  return length;
}
