// Block Lanczos with full reorthogonalisation (Musco & Musco, "Randomized Block Krylov Methods", 2015).
import { EigenvalueDecomposition } from 'ml-matrix';
import { addScaled, columnOf, dot, fromRows, type Matrix, normalise, rowsOf, type Vectors, zeros } from './matrix.js';
import { dotRows, mixRows } from './products.js';
import { type Random, seededRandom } from './random.js';
import { largest, mean } from './statistics.js';

export interface SingularOptions {
  /** Whether to take the mean row off first. Default false. */
  center?: boolean;
  /** The most passes over the matrix. Default 60, enough for a flat spectrum. */
  maxPasses?: number;
  /** Stop once no squared singular value gains more than this share in a pass. Default 1e-6; 0 runs every pass. */
  tolerance?: number;
  random?: Random;
}

export interface SingularVectors {
  /** Right singular vectors of length 1, a row each. Fewer than asked for where the matrix has no more. */
  vectors: Matrix;
  /** The singular values, largest first. */
  values: number[];
}

/** The first `count` right singular vectors of a matrix. */
export function singularVectors(matrix: Vectors, count: number, options: SingularOptions = {}): SingularVectors {
  const { center = false, maxPasses = 60, tolerance = 1e-6, random = seededRandom() } = options;
  const basis: Float32Array[] = [];
  const projected: Float32Array[] = [];
  const gram: number[][] = [];
  let best = { values: [] as number[], weights: zeros(0, 0) };
  let scores = zeros(matrix.rows, 4 * Math.ceil(count / 4));
  scores.values.forEach((_, i) => (scores.values[i] = random() - 0.5));
  for (let pass = 0; pass < maxPasses; pass++) {
    const block = extendBasis(basis, mixRows(center ? centred(scores) : scores, matrix));
    if (block.rows === 0) break;
    scores = dotRows(matrix, block);
    if (center) centred(scores);
    for (let j = 0; j < scores.columns; j++) extendGram(gram, projected, columnOf(scores, j));
    if (tolerance === 0) continue;
    const previous = best.values;
    best = ritzPairs(gram, count);
    if (best.values.every((value, i) => value - previous[i] <= tolerance * value)) break;
  }
  if (tolerance === 0 && basis.length > 0) best = ritzPairs(gram, count);
  return { vectors: mixRows(best.weights, fromRows(basis, matrix.columns)), values: best.values.map(Math.sqrt) };
}

/** Takes each column's mean off in place. Centring the scores centres the matrix without a copy of it. */
function centred(scores: Matrix): Matrix {
  for (let j = 0; j < scores.columns; j++) {
    const centre = mean(columnOf(scores, j));
    for (let i = j; i < scores.values.length; i += scores.columns) scores.values[i] -= centre;
  }
  return scores;
}

/** Adds to the basis what is new in each candidate, and returns the added rows. */
function extendBasis(basis: Float32Array[], candidates: Matrix): Matrix {
  const old = fromRows(basis, candidates.columns);
  rowsOf(candidates).forEach(normalise);
  let block = rowsOf(candidates);
  // Twice, since one round in single precision leaves some of the old directions in.
  for (const least of [1e-5, 0.5]) {
    const rest = fromRows(block, old.columns);
    addScaled(rest.values, mixRows(dotRows(old, rest), old).values, -1);
    block = [];
    for (const candidate of rowsOf(rest)) {
      for (const known of block) addScaled(candidate, known, -dot(known, candidate));
      if (normalise(candidate) > least) block.push(candidate);
    }
  }
  basis.push(...block);
  return fromRows(block, old.columns);
}

/** Adds a vector, and its dot products with all. They are squares, so single precision would lose the small values. */
function extendGram(gram: number[][], vectors: Float32Array[], added: Float32Array): void {
  vectors.push(added);
  const products = vectors.map((vector) => dot(vector, added));
  gram.forEach((row, i) => row.push(products[i]));
  gram.push(products);
}

/** The largest squared singular values within the basis, and the weights that mix the basis into their vectors. */
function ritzPairs(gram: number[][], count: number): { values: number[]; weights: Matrix } {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(gram, { assumeSymmetric: true });
  const order = largest(realEigenvalues, count).filter((i) => realEigenvalues[i] > 0);
  const weights = gram.map((_, row) => order.map((i) => eigenvectorMatrix.get(row, i)));
  return { values: order.map((i) => realEigenvalues[i]), weights: fromRows(weights) };
}
