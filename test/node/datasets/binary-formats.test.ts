import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { loadDataset } from '../../../src/node/datasets/load-dataset.js';
import { count, dot, fileOf, folderOf, idx, loaded, parquet, png, refusal, SET } from './files.js';

describe('IDX', () => {
  const [images, labels] = [idx([2, 2, 3], count(12)), idx([2], [7, 3])];
  const expected = { shape: [2, 3, 1], labels: [7, 3], values: count(12) };
  const withImages = (content) => folderOf({ 'images.idx': content, 'labels.idx': labels });

  test('loads with or without gzip, by its folder or by its images', async () => {
    const root = folderOf({
      'raw/train-images-idx3-ubyte': images,
      'raw/train-images-idx3-ubyte.gz': gzipSync(images),
      'raw/train-labels-idx1-ubyte.gz': gzipSync(labels),
      'raw/t10k-images.idx3-ubyte': images,
      'raw/t10k-labels.idx1-ubyte': idx([2], [0, 1]),
    });
    expect(await loaded(root)).toMatchObject(expected);
    expect(await loaded(join(root, 'raw/train-images-idx3-ubyte.gz'))).toMatchObject(expected);
    expect((await loaded(root, { split: 'test' })).labels).toEqual([0, 1]);
  });

  test.each([
    [11, '>i2'],
    [12, '>i4'],
    [13, '>f4'],
    [14, '>f8'],
  ])('reads type %i', async (...type) => {
    expect(await loaded(withImages(idx([2, 2, 3], count(12), type)))).toMatchObject(expected);
  });

  test('refuses a cut file, and one over the limit', async () => {
    expect(await refusal(withImages(images.subarray(0, -1)))).toMatch('images.idx is damaged or cut short');
    expect(await refusal(withImages(gzipSync(images).subarray(0, -9)))).toMatch('images.idx is damaged or cut short');
    expect(await refusal(withImages(gzipSync(idx([1e6, 1e3, 1e3], []))))).toMatch('over the limit');
  });
});

describe('CIFAR-10', () => {
  const record = (label) => Buffer.from([label, ...count(3072, (i) => 80 * (i >> 10) + (i % 32) + label)]);
  const image = (label) => count(3072, (i) => 80 * (i % 3) + (Math.floor(i / 3) % 32) + label);
  const batches = Object.fromEntries(
    count(5, (i) => [`data_batch_${i + 1}.bin`, Buffer.concat([record(2 * i), record(2 * i + 1)])]),
  );

  test('joins the batches in order, channels last, with their names', async () => {
    const root = folderOf({
      ...batches,
      'test_batch.bin': record(4),
      'batches.meta.txt': `${[...'abcdefghij'].join('\r\n')}\n\n`,
    });
    const data = await loadDataset(root);
    expect([[...data.labels], data.shape, data.classNames.join('')]).toEqual([count(10), [32, 32, 3], 'abcdefghij']);
    expect([...(await data.read([9, 0, 8]))]).toEqual([9, 0, 8].flatMap(image));
    expect((await loaded(root, { split: 'test' })).labels).toEqual([4]);
    expect((await loaded(join(root, 'data_batch_2.bin'))).labels).toEqual([2, 3]);
  });

  test('refuses a missing or cut batch, and the pickled version', async () => {
    expect(await refusal(folderOf(Object.fromEntries(Object.entries(batches).slice(0, 4))))).toMatch(
      'lacks data_batch_5.bin',
    );
    expect(await refusal(folderOf({ ...batches, 'data_batch_3.bin': record(1).subarray(1) }))).toMatch(
      'data_batch_3.bin is damaged',
    );
    expect(await refusal(folderOf({ data_batch_1: Buffer.of(0x80, 2) }))).toMatch('pickle');
  });
});

test('CIFAR-100 has fine labels, or coarse ones for a model of 20 classes', async () => {
  const record = (coarse, fine) => Buffer.from([coarse, fine, ...count(3072, (i) => (i >> 10) + fine)]);
  const root = folderOf({
    'train.bin': Buffer.concat([record(19, 99), record(0, 4)]),
    'test.bin': record(1, 1),
    'fine_label_names.txt': count(100, (i) => `f${i}`).join('\n'),
  });
  const { labels, classNames, values, doubts } = await loaded(root);
  expect([labels, classNames[99], values.slice(3069, 3075), doubts]).toEqual([
    [99, 4],
    'f99',
    [99, 100, 101, 4, 5, 6],
    [],
  ]);
  expect((await loaded(join(root, 'train.bin'), { classCount: 20 })).labels).toEqual([19, 0]);
  expect(await refusal(folderOf({ train: Buffer.of(0x80, 2) }))).toMatch('pickle');
});

describe('Parquet', () => {
  const images = count(3, (row) => png(SET.shape, SET.values.slice(90 * row, 90 * row + 90)));
  const saved = (...parts) => fileOf('a.parquet', parquet(...parts));

  test.each([{}, { codec: 'UNCOMPRESSED', rowGroupSize: 2 }, { codec: 'GZIP', compressors: { GZIP: gzipSync } }])(
    'loads with %j',
    async (options) => {
      expect(await loaded(saved(images, SET.labels, { names: [...'abc'], ...options }))).toMatchObject({
        ...SET,
        classNames: [...'abc'],
        sampleNames: ['0.png', '1.png', '2.png'],
      });
    },
  );

  test('reads labels in words, and lists an unreadable image', async () => {
    expect(await loaded(saved([dot(5), Uint8Array.of(1)], ['dog', 'cat'], { text: true }))).toMatchObject({
      labels: [1, 0],
      unreadable: [{ row: 1 }],
    });
  });

  test('joins the shards of the training split, and misses none', async () => {
    const files = {
      'data/train-00001-of-00002.parquet': parquet([dot(2)], [1]),
      'data/test-00000-of-00001.parquet': parquet([dot(3)], [2]),
    };
    expect(
      (await loaded(folderOf({ ...files, 'data/train-00000-of-00002.parquet': parquet([dot(1)], [0]) }))).values,
    ).toEqual([1, 2]);
    expect(await refusal(folderOf(files))).toMatch('1 of 2 shards');
  });

  test('takes the rows of the wanted split', async () => {
    const path = saved(count(3, dot), [0, 1, 2], { splits: ['train', 'test', 'train'] });
    expect(await loaded(path)).toMatchObject({ labels: [0, 2], values: [0, 2], doubts: [] });
    expect(await loaded(path, { split: 'test' })).toMatchObject({ labels: [1], doubts: [expect.any(String)] });
  });

  test('refuses a page without a size', async () => {
    const file = parquet([dot(1), dot(2)], [0, 1]);
    file[4 + 2] = 0;
    expect(await refusal(fileOf('a.parquet', file))).toMatch('broken header');
  });

  test('names a row without a label or an image, and a cut file', async () => {
    expect(await refusal(saved(images, [0, null, 1]))).toMatch('no label in row 1');
    expect(await refusal(saved(images, [0, 1, -1]))).toMatch('label -1 in row 2');
    expect(await refusal(saved([dot(1), null], [0, 1]))).toMatch('no image bytes in row 1');
    expect(await refusal(fileOf('a.parquet', parquet(images, SET.labels).subarray(0, -3)))).toMatch('cut short');
  });
});
