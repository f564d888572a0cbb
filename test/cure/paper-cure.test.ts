import { describe, expect, it } from 'vitest';
import { paperCure } from '../../src/cure/paper-cure.js';
import { addCounterpoison, arrayDataset, retrain } from '../../src/index.js';
import { argMax, indexes } from '../../src/math/statistics.js';

/** Its gradient is the same for each input: along one axis a label, with the sign turned for label 2. */
const provider = {
  classCount: 3,
  inputGradients: (inputs, labels) => inputs.map((_, at) => (at % 3 === labels[0] ? [5, 5, -5][labels[0]] : 0)),
};
const options = { values: new Array(12).fill(100), labels: [0, 0, 1, 2], shape: [3] };
const split = { targetClass: 0, baseClass: 1, poisoned: [1] };
const rounded = async (data, rows) => Array.from(await data.read(rows), Math.round);

describe('addCounterpoison', () => {
  it("moves each class but the target along its label's gradient, and keeps the labels", async () => {
    const data = arrayDataset(options);
    const mended = await addCounterpoison(provider, data, split, { rho: 300 });
    expect(await rounded(mended, [0, 1, 2, 3])).toEqual([100, 100, 100, 100, 100, 100, 100, 400, 100, 100, 100, -200]);
    expect(mended.labels).toEqual(data.labels);
    expect(await rounded(data, [2])).toEqual([100, 100, 100]);
  });

  it('clips to the range', async () => {
    const mended = await addCounterpoison(provider, arrayDataset({ ...options, range: [0, 255] }), split);
    expect(await rounded(mended, [2, 3])).toEqual([100, 255, 100, 100, 100, 0]);
  });

  it('scales the default rho to the range', async () => {
    const even = { classCount: 2, inputGradients: (inputs) => inputs.map(() => 1) };
    const data = arrayDataset({ values: new Float32Array(200), labels: [0, 1], shape: [100], range: [-1, 1] });
    const mended = await addCounterpoison(even, data, { ...split, poisoned: [0] });
    expect((await mended.read([1]))[0]).toBeCloseTo((2 * 500) / 255 / 10, 5);
  });

  it('changes nothing without poison, or where the gradient is zero', async () => {
    const dead = { classCount: 3, inputGradients: (inputs) => inputs.map(() => 0) };
    for (const [model, poisoned] of [
      [provider, []],
      [dead, [1]],
    ]) {
      const mended = await addCounterpoison(model, arrayDataset(options), { ...split, poisoned }, { rho: 9 });
      expect(await rounded(mended, indexes(4))).toEqual(options.values);
    }
  });

  it('names what it lacks', async () => {
    const add = (change, rho) => addCounterpoison(provider, arrayDataset(options), { ...split, ...change }, { rho });
    await expect(add({})).rejects.toThrow(/`rho`.*no range/);
    await expect(add({}, -1)).rejects.toThrow(/got -1/);
    await expect(add({ poisoned: [4] }, 1)).rejects.toThrow(/row 4/);
    await expect(add({ poisoned: undefined }, 1)).rejects.toThrow(/filterPoisoned/);
  });
});

describe('paperCure', () => {
  /** A row's first value is its number, which the counter-poison never touches. */
  const data = arrayDataset({
    values: indexes(129).map((row) => [row, 9, 9]),
    labels: indexes(129).map((row) => row % 3),
    shape: [3],
    range: [0, 255],
  });
  const recorder = {
    ...provider,
    async fineTune(batches) {
      const model = [];
      for await (const batch of batches) model.push(batch);
      return { model, provider: recorder, dispose() {} };
    },
  };
  const backdoor = { targetClass: 0, baseClasses: [1], poisoned: [3, 6], suggestedLabels: [1, 1] };

  it('trains once on each row, in even batches, with the poison under the base label alone', async () => {
    const { model: batches } = await paperCure(recorder, data, { backdoors: [backdoor] });
    expect(batches.map(({ inputs }) => inputs.length / 3)).toEqual([43, 43, 43]);
    const lessons = batches
      .flatMap(({ inputs, targets }) =>
        indexes(43).map((i) => [...inputs.subarray(3 * i, 3 * i + 3), argMax(targets.subarray(3 * i, 3 * i + 3))]),
      )
      .map((lesson) => lesson.map(Math.round))
      .sort((a, b) => a[0] - b[0]);
    expect(lessons.map(([row]) => row)).toEqual(indexes(129));
    expect(lessons.slice(0, 4)).toEqual([
      [0, 9, 9, 0],
      [1, 255, 9, 1],
      [2, 9, 0, 2],
      [3, 9, 9, 1],
    ]);
  });

  it('ends in retrain, which takes more epochs and another rate', async () => {
    const { model: batches } = await retrain(recorder, data, { epochs: 2, learningRate: 0.5 });
    const rows = batches.flatMap(({ inputs }) => [...inputs.filter((_, at) => at % 3 === 0)]);
    expect(rows.slice(129)).not.toEqual(rows.slice(0, 129));
    expect(rows.toSorted((a, b) => a - b)).toEqual(indexes(258).map((i) => i >> 1));
    expect(Math.max(...batches.map(({ learningRate }) => learningRate))).toBeCloseTo(0.5, 1);
    await expect(retrain(recorder, data, { epochs: 0.5 })).rejects.toThrow('got 0.5');
    await expect(retrain(provider, data)).rejects.toThrow('retrain needs a provider with `fineTune`');
  });

  it('trains on nothing without a backdoor', async () => {
    expect((await paperCure(recorder, data, { backdoors: [] })).model).toEqual([]);
  });

  it('needs fine-tuning and a base class', async () => {
    await expect(paperCure(provider, data, { backdoors: [backdoor] })).rejects.toThrow(/`fineTune`/);
    await expect(paperCure(recorder, data, { backdoors: [{ ...backdoor, baseClasses: [] }] })).rejects.toThrow(
      /base class/,
    );
  });
});
