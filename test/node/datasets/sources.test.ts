import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { reread } from '../../../src/data/reading/reread.js';
import { arrayDataset, joinDatasets, subset } from '../../../src/index.js';
import { loadDataset } from '../../../src/node/index.js';
import { count, dot, fileOf, folderOf, loaded, npy, npyText, npz, parquet, png, refusal } from './files.js';

const images = { 'cat/1.png': dot(1), 'dog/2.png': dot(2), 'dog/3.png': dot(3) };
const lines = (...objects) => objects.map((object) => JSON.stringify(object)).join('\n');

describe('a column of sources', () => {
  const table = 'Batch 7\nfile;Supplied By;label\ncat/1.png; acme ;cat\ndog/2.png;;dog\ndog/3.png;web;dog\n';
  const rows = [
    { file_name: 'cat/1.png', label: 'cat', supplied_by: 'acme' },
    { file_name: 'dog/2.png', label: 'dog' },
    { file_name: 'dog/3.png', label: 'dog', supplied_by: 'web' },
  ];
  const arrays = {
    x: npy('|u1', [3, 1], [1, 2, 3]),
    y: npy('|u1', [3], [0, 1, 1]),
    supplied_by: npyText(['acme', '', 'web']),
  };
  it.each([
    ['a list of files', { ...images, 'list.csv': table }, 'list.csv'],
    ['JSON Lines', { ...images, 'list.jsonl': lines(...rows) }, 'list.jsonl'],
    [
      'a table among class folders',
      { ...images, 'metadata.csv': 'file_name,supplied_by\ndog/3.png,web\ncat/1.png,acme' },
      '',
    ],
    ['JSON Lines among class folders', { ...images, 'metadata.jsonl': lines(...rows) }, ''],
    ['a table of values', { 't.csv': 'supplied_by,a,label\nacme,1,0\n,2,1\nweb,3,1' }, 't.csv'],
    ['arrays', { 'a.npz': npz(arrays) }, 'a.npz'],
  ])('is read from %s', async (_, files, name) => {
    expect(await loaded(join(folderOf(files), name), { source: 'supplied_by' })).toMatchObject({
      labels: [0, 1, 1],
      values: [1, 2, 3],
      sources: ['acme', '(no source)', 'web'],
    });
  });

  it('is read from Parquet', async () => {
    const file = fileOf('a.parquet', parquet([dot(1), dot(2)], [0, 1], { names: ['cat', 'dog'] }));
    expect((await loadDataset(file, { source: 'label' })).sources).toEqual(['cat', 'dog']);
  });

  it('is refused where there is none', async () => {
    const folder = folderOf({ ...images, 'list.csv': table });
    expect(await refusal(join(folder, 'list.csv'), { source: 'vendor' })).toMatch(
      /no column named "vendor" among "file"/,
    );
    expect(await refusal(folderOf(images), { source: 'vendor' })).toMatch(/no table with a column "vendor".*pattern/);
  });
});

describe('a pattern of paths', () => {
  const tree = { 'w1/acme/dog/1.png': dot(1), 'w2/web/cat/deep/2.png': dot(2) };
  it('loads a tree, and doubts an image that does not fit', async () => {
    const data = await loaded(folderOf({ ...tree, 'w2/web/3.png': dot(3) }), { source: '{week}/{source}/{class}' });
    expect(data).toMatchObject({
      labels: [1, 0],
      classNames: ['cat', 'dog'],
      sources: ['acme', 'web'],
      values: [1, 2],
    });
    expect(data.doubts).toEqual([expect.stringContaining('"w2/web/3.png"')]);
  });

  it("takes a part of a file's name, and passes over another split", async () => {
    const folder = folderOf({ 'train/cat/a_1.png': dot(1), 'train/dog/b_2_3.png': dot(2), 'test/cat/a_1.png': dot(3) });
    expect(await loaded(folder, { source: 'train/{class}/{source}_{n}.png' })).toMatchObject({
      sources: ['a', 'b'],
      doubts: [],
    });
  });

  it('without {class} leaves the labels to the table', async () => {
    const folder = folderOf({ ...tree, 'list.csv': 'file,label\nw1/acme/dog/1.png,0\nw2/web/cat/deep/2.png,1' });
    expect(await loaded(join(folder, 'list.csv'), { source: '{week}/{source}' })).toMatchObject({
      labels: [0, 1],
      sources: ['acme', 'web'],
    });
  });

  it.each([
    ['{week}/{class}', /needs \{source\} once/],
    ['{source}/{class', /needs \{source\} once/],
    ['{a}/{b}/{c}/{source}/{class}', /no image whose path fits.*one is "w1/],
  ])('%s is refused', async (source, words) => expect(await refusal(folderOf(tree), { source })).toMatch(words));
});

describe('several sets', () => {
  it('are a source each, with classes matched by name and rows read in any order', async () => {
    const root = folderOf({
      'a/dog/1.png': dot(1),
      'a/fish/2.png': dot(2),
      'b/cat/3.png': dot(3),
      'b/dog/4.png': 'no image',
    });
    const data = await loadDataset([join(root, 'a'), join(root, 'b')]);
    expect(data).toMatchObject({ classNames: ['cat', 'dog', 'fish'], sources: [...'aabb'], unreadable: [{ row: 3 }] });
    expect([[...data.labels], [...(await data.read([2, 0, 1]))]]).toEqual([
      [1, 2, 0, 1],
      [3, 1, 2],
    ]);
    expect(subset(data, [2])).toMatchObject({ sources: ['b'], sampleNames: ['b/cat/3.png'] });
    expect(await refusal([root, join(root, 'a')])).toMatch(/would be read twice/);
  });

  it('can be read in another way together, each with its own scale', async () => {
    const wide = png(
      [2, 4, 1],
      count(8, (i) => [0, 100, 100, 0][i % 4]),
    );
    const floats = npz({ x: npy('<f4', [2, 2, 2, 1], [0, 1, 0, 1, 1, 0, 1, 0]), y: npy('|u1', [2], [0, 1]) });
    const root = folderOf({ 'a.npz': floats, 'b/0/1.png': wide, 'b/1/1.png': wide });
    const data = await loadDataset([join(root, 'a.npz'), join(root, 'b')], { shape: [2, 2, 1] });
    expect([...(await reread(data, { fit: 'crop', transpose: true }).read([0, 2]))]).toEqual([
      0, 0, 255, 255, 100, 100, 100, 100,
    ]);
  });

  it('may hold a validation split beside the training split, but not in its place', async () => {
    const table = 'a,label\n1,0\n2,1';
    const root = folderOf({ 'train.csv': table, 'val.csv': table, 'more.csv': table });
    const doubtsOf = async (...names) => (await loaded(names.map((name) => join(root, `${name}.csv`)))).doubts;
    expect(await doubtsOf('val', 'train')).toEqual([]);
    expect(await doubtsOf('more', 'val')).toEqual([expect.stringContaining('validation split')]);
  });

  it('are refused where they differ in shape', () => {
    const set = (size) => arrayDataset({ values: count(size), labels: [0], shape: [size] });
    expect(() => joinDatasets({ a: set(2), b: set(3) })).toThrow(
      '"a" and "b" cannot be joined, as they differ in shape: [2] and [3]',
    );
  });
});
