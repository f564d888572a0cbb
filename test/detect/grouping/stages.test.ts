import { describe, expect, it } from 'vitest';
import { growGroups, spaceOf } from '../../../src/detect/grouping/grow.js';
import { departuresOf, purity } from '../../../src/detect/grouping/purity.js';
import { isExplained, isNatural } from '../../../src/detect/verify/decide.js';
import { stamp } from '../../../src/triggers/stamp.js';
import { residuals } from '../../../src/triggers/pattern/residuals.js';
import { level } from '../../../src/triggers/pattern/level.js';
import { standsApart } from '../../../src/detect/grouping/matched-filter.js';
import { settleMembership } from '../../../src/detect/grouping/membership.js';
import { estimateBlend } from '../../../src/detect/verify/recover/pattern/estimate.js';
import { removePattern } from '../../../src/triggers/pattern/remove.js';
import { bandSums, predictorByPosition, stationaryPredictor } from '../../../src/detect/grouping/predictor.js';
import { doubtSeeds, spectralSeeds } from '../../../src/detect/grouping/seeds.js';
import { baseClassesOf } from '../../../src/detect/verify/base-classes.js';
import { coarseClassifier } from '../../../src/detect/survey/coarse-classifier.js';
import { bandProduct, laggedProducts } from '../../../src/math/band.js';
import {
  asMatrix,
  centredRows,
  columnMoments,
  columnOf,
  dot,
  fromRows,
  normalise,
  rowsOf,
  zeros,
} from '../../../src/math/matrix.js';
import { mixRows } from '../../../src/math/products.js';
import { normal, seededRandom } from '../../../src/math/random.js';
import { argMax, indexes, mean } from '../../../src/math/statistics.js';
import { blend, draw, patch, SHAPE, SIZE } from '../world.js';

const random = seededRandom(4);
const bytes = { formatVersion: 1, kind: 'pattern', shape: SHAPE, range: [0, 255] };
const onAndOff = (set, pattern) =>
  removePattern({ ...set, values: stamp(set.values, { ...bytes, ...pattern }) }, { ...bytes, ...pattern });
const noise = (rows, columns) => {
  const matrix = zeros(rows, columns);
  matrix.values.forEach((_, i) => (matrix.values[i] = normal(random)));
  return matrix;
};
const images = (label, count, trigger?) =>
  fromRows(
    indexes(count)
      .map(() => draw(label, random))
      .map((image) => (trigger?.put(image), image)),
  );

describe('banded products', () => {
  it('equal their definitions, at sizes that fill no block', () => {
    const [a, weights, lags] = [noise(19, 37), noise(3, 37), [11, 1, 0]];
    const rows = rowsOf(a);
    const near = (values) => values.map((value) => expect.closeTo(value, 4));
    expect([...laggedProducts(a, lags).values]).toEqual(
      near(
        lags.flatMap((lag) => indexes(37).map((k) => rows.reduce((sum, row) => sum + row[k] * (row[k - lag] ?? 0), 0))),
      ),
    );
    expect([...bandProduct(a, lags, weights).values]).toEqual(
      near(
        rows.flatMap((row) =>
          indexes(37).map((k) =>
            lags.reduce((sum, lag, t) => sum + weights.values[t * 37 + k] * (row[k - lag] ?? 0), 0),
          ),
        ),
      ),
    );
  });
});

describe('whitening', () => {
  const origin = new Float32Array(SIZE).fill(128);
  const sums = bandSums(images(0, 1500), SHAPE, origin);

  it('by position leaves new images with unit deviation, and neighbours uncorrelated', () => {
    const left = residuals(images(0, 1000), predictorByPosition(sums, SHAPE, origin, 0.1));
    expect(mean(columnMoments(left).deviation)).toBeCloseTo(1, 1);
    expect(Math.abs(dot(columnOf(left, 100), columnOf(left, 101)) / 1000)).toBeLessThan(0.1);
  });

  it('shows a patch as the largest residual', () => {
    const mark = patch(7, 7);
    const left = residuals(images(0, 20, mark), stationaryPredictor(sums, SHAPE, origin, 2));
    expect(mark.positions).toContain(argMax(columnMoments(left).mean.map(Math.abs)));
  });

  it('levels a loud half down to a quiet one, and leaves a blank image blank', () => {
    const loud = fromRows([
      indexes(SIZE).map((k) => (k < SIZE / 2 ? 4 : 1) * (k % 2 ? 1 : -1)),
      indexes(SIZE).map(() => 0),
    ]);
    const [levelled, blank] = rowsOf(level(loud, SHAPE));
    expect(Math.abs(levelled[40])).toBeLessThan(Math.abs(levelled[200]));
    expect(dot(levelled, levelled)).toBeCloseTo(1, 5);
    expect(dot(blank, blank)).toBe(0);
  });
});

describe('growing', () => {
  it('finds no group in 100 rows of pure noise in 30,000 dimensions', () => {
    const vectors = zeros(100, 30_000);
    for (let i = 0; i < vectors.values.length; i++) vectors.values[i] = random() - 0.5;
    rowsOf(vectors).forEach(normalise);
    expect(growGroups(spaceOf(vectors), [...spectralSeeds(spaceOf(vectors), 8, random), indexes(30)])).toEqual([]);
  });

  it('finds the rows that share a direction, and how far they stand', () => {
    const vectors = noise(1000, 400);
    for (let row = 0; row < 60; row++) vectors.values[row * 400] += 10;
    const [best] = growGroups(spaceOf(vectors), spectralSeeds(spaceOf(vectors), 8, random));
    expect(best.members.filter((row) => row < 60)).toEqual(indexes(60));
    expect(best.members.length).toBeLessThan(62);
    expect(best.separation).toBeGreaterThan(8);
    expect(best.separation).toBeLessThan(11);
  });

  it('seeds with the rows that the coarse classifier rejects', async () => {
    const reference = [images(0, 200), images(1, 200)].map((held) => ({ held, read: async () => held }));
    const classify = await coarseClassifier(reference, SHAPE, {});
    const mixed = fromRows([...rowsOf(images(1, 12)), ...rowsOf(images(0, 88))]);
    expect(doubtSeeds(rowsOf(classify(mixed)).map(([own, other]) => other - own))[1].sort((a, b) => a - b)).toEqual(
      indexes(12),
    );
  });
});

describe('recovering a blend', () => {
  const trigger = blend(0.2);
  const [carriers, plain] = [images(0, 400, trigger), images(0, 400)];
  const pattern = estimateBlend(carriers, plain);

  it('gives its opacity and its picture', () => {
    expect(pattern.keep[0]).toBeCloseTo(0.8, 1);
    expect(
      dot(
        pattern.offset.map((value) => value - mean(pattern.offset)),
        trigger.signs,
      ) / SIZE,
    ).toBeCloseTo(20, 0);
  });

  it('takes off what it puts on', () => {
    const back = onAndOff(plain, pattern);
    expect(
      Math.max(...back.values.subarray(0, 5000).map((value, i) => Math.abs(value - plain.values[i]))),
    ).toBeLessThan(0.01);
  });

  it('paints in what was hidden or clipped', () => {
    const grey = fromRows([indexes(SIZE).map(() => 200)]);
    const harsh = {
      keep: new Float32Array(SIZE).fill(1).fill(0, 40, 43),
      offset: new Float32Array(SIZE).fill(150, 100, 104),
    };
    expect(onAndOff(grey, harsh)).toEqual(grey);
  });

  it('tells it from a natural group by purity', () => {
    const departures = (set) => departuresOf({ shape: SHAPE }, set);
    // They vary in twelve ways alone, and none is a copy of another.
    const models = images(0, 12);
    const family = mixRows(
      asMatrix(
        Float32Array.from(indexes(12 * 150), () => normal(random)),
        150,
      ),
      centredRows(models),
    );
    expect(isExplained(purity(departures(carriers), departures(plain)))).toBe(true);
    expect(isNatural(purity(departures(family), departures(plain)))).toBe(true);
  });

  it('measures no separation between two sets of one kind', () => {
    expect(Math.abs(standsApart(noise(40, 2000), noise(200, 2000), random))).toBeLessThan(1);
  });
});

describe('settling', () => {
  it('moves each row to the likelier side', () => {
    const scores = Float32Array.from(indexes(1000), (i) => normal(random) + (i < 100 ? 12 : 0));
    expect(settleMembership(scores, indexes(130).slice(50), 1e-3).members).toEqual(indexes(100));
  });

  it('counts as a base class only what confusion does not explain', async () => {
    const repeat = (counts) => counts.flatMap((count, label) => indexes(count).map(() => label));
    const confusions = [
      [85, 12, 3, 0],
      [10, 90, 0, 0],
      [0, 0, 100, 0],
      [0, 0, 0, 100],
    ];
    const survey = {
      provider: { classCount: 4 },
      answers: async (label) => Int32Array.from(repeat(confusions[label])),
    };
    expect(await baseClassesOf(survey, 3, repeat([380, 90, 15, 15]))).toEqual([0]);
    expect(await baseClassesOf(survey, 3, repeat([260, 40, 190, 10]))).toEqual([0, 2]);
    expect(await baseClassesOf(survey, 3, repeat([250, 240, 5, 5]))).toEqual([0, 1]);
  });
});
