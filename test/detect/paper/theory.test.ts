// The claims of Chan & Ong's sections 4 and 5, on their own model z = θμ + g. docs/paper.md says what holds.
import { describe, expect, it } from 'vitest';
import { readMatrix } from '../../../src/data/dataset.js';
import { extractPoisonSignal, gaussianMixture } from '../../../src/index.js';
import { dot, rowsOf } from '../../../src/math/matrix.js';
import { singularVectors } from '../../../src/math/singular-vectors.js';
import { indexes, mean } from '../../../src/math/statistics.js';
import { gaussianCase } from '../../../src/research.js';
import { normalCdf } from './normal-cdf.js';

/** Extracts the signal from the target class's z, as they are. */
async function experiment(options, center = false) {
  const { data, truth } = gaussianCase({ classCount: 2, ...options });
  const matrix = await readMatrix(data, indexes(options.count));
  const { direction, scores, eigenvalues } = extractPoisonSignal(rowsOf(matrix), {
    center,
    normalize: false,
    components: 1,
  });
  const poisoned = new Set(truth.poisoned);
  const errorOf = (flags) =>
    mean(indexes(options.count).map((row) => Number(Boolean(flags[row]) !== poisoned.has(row))));
  return {
    matrix,
    truth,
    errorOf,
    overlap: dot(direction, truth.direction) ** 2,
    eigenvalue: eigenvalues[0],
    clusteringError(mixtureOptions = {}) {
      const error = errorOf(gaussianMixture(scores, mixtureOptions).assignments);
      return Math.min(error, 1 - error);
    },
  };
}

const overSeeds = (count, options) => Promise.all(indexes(count).map((seed) => experiment({ ...options, seed })));
const expectWithin = (value, wanted, reach) =>
  expect(Math.abs(value - wanted), `${value} against ${wanted}`).toBeLessThan(reach);

describe('Theorem 4.1', () => {
  const many = { size: 8, count: 40_000, poisonShare: 0.3, signal: 3, noise: 0.5 };

  it('holds with many samples: μ is the top eigenvector, with eigenvalue ε‖μ‖² + η', async () => {
    const { overlap, eigenvalue } = await experiment(many);
    expect(overlap).toBeGreaterThan(0.999);
    expectWithin(eigenvalue, 0.3 * 9 + 0.5, 0.04);
  });

  it('centred, has the eigenvalue ε(1 − ε)‖μ‖² + η', async () => {
    const { overlap, eigenvalue } = await experiment(many, true);
    expect(overlap).toBeGreaterThan(0.999);
    expectWithin(eigenvalue, 0.3 * 0.7 * 9 + 0.5, 0.04);
  });

  const [size, count, noise, poisonShare] = [250, 1000, 2, 0.1];
  const gamma = size / count;
  const atStrength = (s) =>
    overSeeds(4, { size, count, noise, poisonShare, signal: Math.sqrt((s * noise) / poisonShare) });
  const edge = noise * (1 + Math.sqrt(gamma)) ** 2;

  it.each([1.5, 4])('from a sample, above s = √γ, finds μ only in part (s = %d)', async (s) => {
    const runs = await atStrength(s);
    expectWithin(mean(runs.map(({ overlap }) => overlap)), (1 - gamma / s ** 2) / (1 + gamma / s), 0.04);
    expectWithin(mean(runs.map(({ eigenvalue }) => eigenvalue)) / (noise * (1 + s) * (1 + gamma / s)), 1, 0.04);
    expectWithin(singularVectors(runs[0].matrix, 2).values[1] ** 2 / count / edge, 1, 0.04);
  });

  it('fails below s = √γ, although ε and ‖μ‖ are positive', async () => {
    const runs = await atStrength(0.2);
    expect(mean(runs.map(({ overlap }) => overlap))).toBeLessThan(0.04);
    expectWithin(mean(runs.map(({ eigenvalue }) => eigenvalue)) / edge, 1, 0.04);
  });
});

describe('Theorem 5.1', () => {
  const usual = { size: 100, count: 1000, poisonShare: 0.1, signal: 4, noise: 1 };

  it.each([
    ['a stronger signal', [{ signal: 2 }, { signal: 4 }, { signal: 8 }]],
    ['less noise', [{ noise: 4 }, { noise: 1 }, { noise: 0.25 }]],
    ['more samples', [{ count: 60 }, { count: 300 }, { count: 3000 }]],
  ])('has the right trend: the error falls with %s', async (_, changes) => {
    const errors = [];
    for (const change of changes)
      errors.push(mean((await overSeeds(3, { ...usual, ...change })).map((run) => run.clusteringError())));
    expect(errors[1]).toBeLessThan(errors[0]);
    expect(errors[2]).toBeLessThan(errors[1]);
  });

  const odds = Math.log(0.9 / 0.1);
  const floorAt = (d) => 0.1 * normalCdf(-d / 2 + odds / d) + 0.9 * normalCdf(-d / 2 - odds / d);

  it('has a floor of 7% at ε = 0.1 and d = 2', () => expectWithin(floorAt(2), 0.07, 0.0005));

  it.each([2, 4])('cannot beat the floor, which a rule that knows μ reaches (d = %i)', async (d) => {
    const count = 40_000;
    const { matrix, truth, errorOf, clusteringError } = await experiment({
      size: 4,
      count,
      poisonShare: 0.1,
      signal: d,
      noise: 1,
    });
    const threeErrors = 3 * Math.sqrt(floorAt(d) / count);
    const ideal = rowsOf(matrix).map((z) => dot(z, truth.direction) > d / 2 + odds / d);
    expectWithin(errorOf(ideal), floorAt(d), threeErrors);
    expect(clusteringError()).toBeGreaterThan(floorAt(d) - threeErrors);
    if (d === 4) expectWithin(clusteringError({ tolerance: 1e-6 }), floorAt(d), threeErrors);
  });
});
