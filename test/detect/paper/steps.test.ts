import { describe, expect, it } from 'vitest';
import { mapSamples, viewOf } from '../../../src/data/views.js';
import {
  filterPoisoned,
  findTargetBaseClass,
  relabel,
  rowsOfClass,
  subset,
  twoMeans,
  unitGradients,
} from '../../../src/index.js';
import { dot } from '../../../src/math/matrix.js';
import { indexes } from '../../../src/math/statistics.js';
import { gaussianCase } from '../../../src/research.js';

const { provider, data, truth } = gaussianCase({ size: 24, count: 200, classCount: 4, signal: 12 });
const withGradients = (change) => ({
  classCount: 4,
  inputGradients: (inputs, labels) => change(provider.inputGradients(inputs, labels)),
});

describe('unitGradients', () => {
  it('gives a row of length 1 for each sample, and zeros for an unreadable one', async () => {
    const damaged = viewOf(subset(data, [0, 1, 2]), { unreadable: [{ row: 1, reason: 'cut' }] });
    const gradients = await unitGradients(provider, damaged, 1);
    expect(gradients.map((row) => dot(row, row))).toEqual([expect.closeTo(1), 0, expect.closeTo(1)]);
    const last = await data.read([2]);
    expect(dot(gradients[2], last)).toBeCloseTo(Math.sqrt(dot(last, last)));
    expect(await unitGradients(provider, subset(data, []), 1)).toEqual([]);
  });

  it('names what is wrong', async () => {
    await expect(unitGradients(provider, data, 4)).rejects.toThrow(/label 4.*0 to 3/);
    await expect(
      unitGradients(
        withGradients((g) => g.subarray(g.length / 2)),
        data,
        0,
      ),
    ).rejects.toThrow(/gave 1536 values.*must give a Float32Array of 3072/);
    await expect(
      unitGradients(
        withGradients((g) => g.fill(NaN, 24)),
        data,
        0,
      ),
    ).rejects.toThrow(/model gave NaN for row 1/);
  });
});

describe('findTargetBaseClass', () => {
  it('names the pair, which need not come first', async () => {
    const turned = (labels) => labels.map((label) => (label + 2) % 4);
    const shifted = {
      classCount: 4,
      inputGradients: async (inputs, labels) => provider.inputGradients(inputs, turned(labels)),
    };
    const found = await findTargetBaseClass(shifted, viewOf(data, { labels: turned(data.labels) }));
    expect(found).toMatchObject({ backdoored: true, targetClass: 2, baseClass: 3, skipped: [] });
    expect(found.ranking).toHaveLength(4);
    expect(found.ranking[0].suspects).toEqual(truth.poisoned);
  });

  it.each([1, 2, 3])('clears a clean case, and still gives its best pair (seed %i)', async (seed) => {
    const clean = gaussianCase({ poisonShare: 0, count: 200, seed });
    const { backdoored, targetClass, baseClass, ranking } = await findTargetBaseClass(clean.provider, clean.data);
    expect([backdoored, targetClass]).toEqual([false, ranking[0].label]);
    expect(indexes(3).filter((label) => label !== targetClass)).toContain(baseClass);
  });

  it.each([1e-30, 1e30])('is the same with gradients scaled by %d', async (scale) => {
    const found = await findTargetBaseClass(
      withGradients((g) => g.map((value) => scale * value)),
      data,
    );
    expect(found.ratio).toBeCloseTo((await findTargetBaseClass(provider, data)).ratio, 2);
  });

  it('takes its clustering, distance and threshold from the options', async () => {
    const found = await findTargetBaseClass(provider, data, {
      clustering: (scores) => ({ assignments: Array.from(scores, (_, i) => Number(i < 50)) }),
      distance: (first, second) => first.share - second.share,
      threshold: 0.9,
    });
    expect(found).toMatchObject({ backdoored: true, ratio: 1 });
    expect(found.ranking[0]).toEqual({ label: 0, distance: 0.5, suspects: indexes(50) });
  });

  it('refuses bad options', async () => {
    await expect(findTargetBaseClass(provider, data, { threshold: NaN })).rejects.toThrow(/threshold, got NaN/);
    await expect(findTargetBaseClass(provider, data, { distance: () => NaN })).rejects.toThrow(/got NaN for class 0/);
    await expect(findTargetBaseClass(provider, data, { clustering: () => [0, 1] })).rejects.toThrow(/{ assignments }/);
  });

  it('states that it skips an empty class and a class of one', async () => {
    const found = await findTargetBaseClass({ ...provider, classCount: 6 }, relabel(data, [799], 5));
    expect(found).toMatchObject({ backdoored: true, targetClass: 0, baseClass: 1 });
    expect(found.skipped).toMatchObject([
      { label: 4, rows: [], reason: 'too-few-rows' },
      { label: 5, rows: [799], reason: 'too-few-rows' },
    ]);
  });

  it('does not let a class of copies inflate the ratio', async () => {
    const copies = mapSamples(data, (sample, row) => row >= 600 && sample.fill(1));
    const [found, without] = await Promise.all(
      [copies, subset(data, indexes(600))].map((set) => findTargetBaseClass(provider, set)),
    );
    expect(found.ranking.at(-1)).toEqual({ label: 3, distance: 0, suspects: [] });
    expect(found.ratio).toBe(without.ratio);
  });

  it('finds poison where there is no noise at all', async () => {
    const quiet = gaussianCase({ noise: 0, count: 40 });
    const found = await findTargetBaseClass(
      quiet.provider,
      mapSamples(quiet.data, (sample) => (sample[0] += 1)),
    );
    expect(found).toMatchObject({ backdoored: true, targetClass: 0 });
    expect(found.ratio).toBeLessThan(Infinity);
  });

  it('reports progress over all classes, and can be aborted', async () => {
    const events = [];
    await findTargetBaseClass(provider, data, { onProgress: (event) => events.push(event) });
    const done = events.filter(({ stage }) => stage === events[0].stage).map((event) => event.done);
    expect(done).toEqual([128, 200, 328, 400, 528, 600, 728, 800]);
    const controller = new AbortController();
    const aborted = findTargetBaseClass(provider, data, {
      signal: controller.signal,
      onProgress: () => controller.abort(),
    });
    await expect(aborted).rejects.toMatchObject({ name: 'AbortError' });
  });
});

describe('filterPoisoned', () => {
  it.each([[[24]], [[4, 6]], [[2, 4, 3]]])(
    'flags the poisoned rows of samples of shape %j, and scores them highest',
    async (shape) => {
      const reversed = subset(viewOf(data, { shape }), indexes(800).reverse());
      const { poisoned, rows, scores } = await filterPoisoned(
        withGradients((g) => g),
        reversed,
        truth,
      );
      expect(poisoned).toEqual(truth.poisoned.map((row) => 799 - row).reverse());
      expect(rows).toEqual(rowsOfClass(reversed, 0));
      const lowest = Math.min(...scores.filter((_, i) => poisoned.includes(rows[i])));
      expect(scores.filter((score) => score >= lowest)).toHaveLength(20);
    },
  );

  it('takes the gradients under the base label', async () => {
    const seen = new Set();
    const spy = {
      classCount: 4,
      inputGradients: (inputs, labels) => (labels.forEach((label) => seen.add(label)), inputs),
    };
    await filterPoisoned(spy, data, { targetClass: 0, baseClass: 2 }, { clustering: twoMeans });
    expect([...seen]).toEqual([2]);
  });

  it('keeps zero gradients out of both clusters', async () => {
    const dead = indexes(80).filter((row) => !truth.poisoned.includes(row));
    const split = await filterPoisoned(
      provider,
      mapSamples(data, (sample, row) => dead.includes(row) && sample.fill(0)),
      truth,
    );
    expect(split).toMatchObject({ poisoned: truth.poisoned, skipped: dead });
  });

  it('flags nothing in an empty class, and refuses a class that the model lacks', async () => {
    const empty = await filterPoisoned({ ...provider, classCount: 5 }, data, { targetClass: 4, baseClass: 0 });
    expect(empty).toMatchObject({ poisoned: [], scores: [] });
    await expect(filterPoisoned(provider, data, { targetClass: 0, baseClass: 9 })).rejects.toThrow(/baseClass 9/);
  });
});
