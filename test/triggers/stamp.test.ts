import { describe, expect, it } from 'vitest';
import { arrayDataset, stamp, stamped } from '../../src/index.js';
import { indexes } from '../../src/math/statistics.js';

const base = { formatVersion: 1, shape: [2, 2, 1], range: [0, 100] };
const pattern = { ...base, kind: 'pattern', keep: [1, 0, 0.5, 1], offset: [0, 70, 10, 90] };
const patch = {
  ...base,
  kind: 'patch',
  size: [1, 1],
  values: [100],
  opacity: [1],
  tops: [0, 1],
  lefts: [0, 1],
  scales: [1, 1],
};
const image = [10, 20, 40, 30];

describe('stamp', () => {
  it('puts a pattern on a copy of each image, and clips it', () => {
    const images = Float32Array.of(...image, 0, 0, 0, 0);
    expect([...stamp(images, pattern)]).toEqual([10, 70, 30, 100, 0, 70, 10, 90]);
    expect([...images.subarray(0, 4)]).toEqual(image);
  });

  it('scales the change by the strength, and clips nothing without a range', () => {
    expect([...stamp(image, pattern, { strength: 0 })]).toEqual(image);
    expect([...stamp(image, { ...pattern, range: undefined }, { strength: 2 })]).toEqual([10, 120, 20, 210]);
  });

  it('puts a patch at each of its places, by the seed', () => {
    const placeFor = (seed) => stamp(image, patch, { seed }).indexOf(100);
    expect(new Set(indexes(30).map(placeFor))).toEqual(new Set([0, 1, 2, 3]));
    expect(indexes(30).map(placeFor)).toEqual(indexes(30).map(placeFor));
  });

  it('warps by bilinear resampling, and holds the edges', () => {
    const warp = { ...base, kind: 'warp', flow: [0.5, 0.5, 0, 9, -1, 0, 0, -0.5] };
    expect([...stamp(image, warp)]).toEqual([25, 20, 10, 35]);
  });

  it('refuses an unknown trigger, and images of another size', () => {
    expect(() => stamp(image, { ...pattern, formatVersion: 2 })).toThrow(/format 2/);
    expect(() => stamp(image, undefined)).toThrow(/kind undefined/);
    expect(() => stamp([1, 2, 3], pattern)).toThrow(/3 values.*\[2, 2, 1\]/);
  });
});

describe('stamped', () => {
  const data = arrayDataset({ values: new Uint8Array(80), labels: indexes(20), shape: [2, 2, 1] });

  it('gives a row the same image in any batch, and keeps the labels', async () => {
    const view = stamped(data, patch);
    const all = await view.read(indexes(20));
    for (const row of indexes(20)) expect(await view.read([row])).toEqual(all.slice(4 * row, 4 * row + 4));
    expect(view.labels).toEqual(data.labels);
  });

  it('refuses data of another size', () =>
    expect(() => stamped({ ...data, shape: [3, 2, 1] }, patch)).toThrow(/\[3, 2, 1\]/));
});
