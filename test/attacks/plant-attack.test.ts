import { describe, expect, it, vi } from 'vitest';
import { ATTACK_NAMES } from '../../src/attacks/plant-attack.js';
import { arrayDataset, stamp } from '../../src/index.js';
import { seededRandom } from '../../src/math/random.js';
import { indexes, mean } from '../../src/math/statistics.js';
import { gaussianCase, makeTrigger, plantAttack } from '../../src/research.js';

const random = seededRandom();
const [shape, size, range] = [[8, 10, 3], 240, [0, 255]];
const values = new Uint8Array(400 * size).map(() => 20 + 200 * random());
const data = arrayDataset({ values, labels: indexes(400).map((row) => row % 4), shape, range });
const differing = (a, b) => indexes(a.length).filter((i) => a[i] !== b[i]);
const changedRows = async (set) => [
  ...new Set(differing(await set.read(indexes(400)), values).map((at) => Math.floor(at / size))),
];

describe('plantAttack', () => {
  it.each(ATTACK_NAMES)('puts %s on the rows in its truth, and on no other', async (trigger) => {
    const { data: poisoned, truth } = plantAttack(data, { trigger, targetClass: 1, baseClasses: [3] });
    expect(truth.backdoors).toEqual([{ targetClass: 1, baseClasses: [3], poisoned: truth.poisoned }]);
    expect(truth.trueLabels).toEqual(new Array(10).fill(3));
    expect(await changedRows(poisoned)).toEqual(truth.poisoned);
    expect(differing(poisoned.labels, data.labels)).toEqual(truth.poisoned);
    expect(JSON.parse(JSON.stringify(truth))).toEqual(truth);
    expect(await changedRows(data)).toEqual([]);
  });

  it('sends all to one', () => {
    const { data: poisoned, truth } = plantAttack(data, { trigger: 'dot', targetClass: 2, share: 0.2 });
    expect(new Set(truth.trueLabels)).toEqual(new Set([0, 1, 3]));
    expect(truth.poisoned.map((row) => poisoned.labels[row])).toEqual(new Array(60).fill(2));
  });

  it('sends all to all', () => {
    const { data: poisoned, truth } = plantAttack(data, { trigger: 'patch', targetClass: 'next' });
    expect(truth.backdoors.map(({ baseClasses, targetClass }) => [...baseClasses, targetClass])).toEqual([
      [0, 1],
      [1, 2],
      [2, 3],
      [3, 0],
    ]);
    expect(truth.poisoned.map((row) => poisoned.labels[row])).toEqual(truth.trueLabels.map((label) => (label + 1) % 4));
  });

  it('keeps true labels', async () => {
    const { data: poisoned, truth } = plantAttack(data, { trigger: 'sine', targetClass: 2, keepLabels: true });
    expect(poisoned.labels).toEqual(data.labels);
    expect((await changedRows(poisoned)).map((row) => data.labels[row])).toEqual(new Array(50).fill(2));
    expect(truth.backdoors[0].baseClasses).toEqual([0, 1, 3]);
  });

  it('is lazy and seeded, and gives a row the same image in any batch', async () => {
    const read = vi.fn(data.read);
    const plant = (seed) => plantAttack({ ...data, read }, { trigger: 'roam', targetClass: 0, seed });
    const [{ data: first, truth }, again, other] = [1, 1, 2].map(plant);
    expect(read).not.toHaveBeenCalled();
    expect(other.truth.poisoned).not.toEqual(truth.poisoned);
    expect((await first.read(truth.poisoned)).slice(-size)).toEqual(await again.data.read(truth.poisoned.slice(-1)));
  });

  it('stamps the base classes of a test set, under their true labels', async () => {
    const attack = plantAttack(data, { trigger: 'blend', targetClass: 'next' });
    const triggered = attack.triggered(data, 2);
    expect([...triggered.labels]).toEqual(new Array(100).fill(2));
    expect(await triggered.read([1])).toEqual(stamp(await data.read([6]), attack.truth.trigger));
    expect(() => attack.triggered(data, 4)).toThrow(/backdoor 4/);
    expect(() => attack.triggered({ ...data, shape: [10, 8, 3] })).toThrow(/\[10, 8, 3\]/);
  });

  it('takes a function, on samples of any shape, and clips what it does', async () => {
    const { data: poisoned, truth } = plantAttack(
      { ...data, shape: [size] },
      { trigger: (sample) => sample.fill(999, 0, 1), targetClass: 0 },
    );
    expect((await poisoned.read(truth.poisoned))[0]).toBe(255);
    expect(truth).not.toHaveProperty('trigger');
  });

  it.each([
    [{ targetClass: 7 }, /\(0, 1, 2, 3\), got 7/],
    [{ baseClasses: [0, 1] }, /0 as both/],
    [{ baseClasses: [] }, /got none/],
    [{ share: 2 }, /got 2/],
    [{ share: 0.001 }, /0.001 of 300 rows/],
    [{ targetClass: 'next', keepLabels: true }, /one target class/],
    [{ trigger: 'stripe' }, /overlay, dot.*got stripe/],
    [{ trigger: makeTrigger('dot', { shape: [4, 4, 1], range }) }, /fits \[4, 4, 1\]/],
  ])('refuses bad options (%#)', (change, message) => {
    expect(() => plantAttack(data, { trigger: 'dot', targetClass: 0, ...change })).toThrow(message);
  });
});

describe('makeTrigger', () => {
  const grey = new Float32Array(size).fill(100);
  const onGrey = (name, options = {}, seed = 0) => stamp(grey, makeTrigger(name, data, options), { seed });

  it('overlays a picture at 20%', () => {
    expect([...onGrey('overlay', { picture: new Array(size).fill(200) })]).toEqual(
      new Array(size).fill(expect.closeTo(120, 3)),
    );
  });

  it('makes a dot of one pixel', () => {
    const changed = differing(onGrey('dot'), grey);
    expect(changed.map((at) => at - changed[0] + (changed[0] % 3))).toEqual([0, 1, 2]);
  });

  it('holds a patch in the corner, and lets a roaming one move', () => {
    const corners = (name) => new Set(indexes(20).map((seed) => differing(onGrey(name, {}, seed), grey)[0] / 3));
    expect(corners('patch')).toEqual(new Set([4 * 10 + 6]));
    expect(corners('roam').size).toBeGreaterThan(10);
  });

  it('sizes a sine by the range, and a warp in pixels', () => {
    const row = onGrey('sine', { frequency: 2.5, amplitude: 0.2 }).filter((_, at) => at < 12 && at % 3 === 0);
    expect(Array.from(row, Math.round)).toEqual([100, 151, 100, 49]);
    const { flow } = makeTrigger('warp', { shape: [32, 32, 1], range }, { amplitude: 0.7 });
    expect(mean(flow.map(Math.abs))).toBeCloseTo(0.7, 3);
    expect(mean(flow.slice(64).map((shift, at) => Math.abs(shift - flow[at])))).toBeLessThan(0.2);
  });

  it('names what it cannot draw', () => {
    expect(() => makeTrigger('dot', { shape: [9], range })).toThrow(/got \[9\]/);
    expect(() => makeTrigger('dot', { shape })).toThrow(/range/);
    expect(() => makeTrigger('patch', data, { size: 9 })).toThrow(/1 to 8, got 9/);
    expect(() => makeTrigger('blend', data, { opacity: 0 })).toThrow(/opacity.*got 0/);
    expect(() => makeTrigger('overlay', data, { picture: [1] })).toThrow(/240 finite values/);
  });
});

describe('gaussianCase', () => {
  it('repeats for a seed, and refuses what is no case', async () => {
    const read = (seed) => gaussianCase({ count: 5, seed }).data.read([0, 14]);
    expect(await read(1)).toEqual(await read(1));
    expect(await read(1)).not.toEqual(await read(2));
    expect(() => gaussianCase({ count: 0.5 })).toThrow(/count, got 0.5/);
    expect(() => gaussianCase({ noise: -1 })).toThrow(/noise.*got -1/);
  });
});
