// Every file that training would have read has a row, or is a doubt.
import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { dataDoubts } from '../../../src/detect/describe-inputs.js';
import { dot, fileOf, folderOf, idx, loaded, npy, npz, parquet, refusal, zip } from './files.js';

const images = (names) => Object.fromEntries(names.split(' ').map((name, i) => [name, dot(i)]));
const dots = (names, more = {}) => folderOf({ ...images(names), ...more });
const naming = (text) => [expect.stringContaining(text)];
const APPLE_DOUBLE = Buffer.from([0, 5, 22, 7, 0, 2, 0, 0]);

describe('files in a class folder', () => {
  test('have rows with no extension, with a leading dot, and in hidden subfolders', async () => {
    const litter = { 'a/._1.png': APPLE_DOUBLE, 'a/.DS_Store': 'x', 'b/notes': 'BMW and P1 2', 'cover.png': dot(0) };
    expect(await loaded(dots('a/.1.png a/.git/2.png a/3 b/.4 b/shot.2024', litter))).toMatchObject({
      sampleNames: ['a/.1.png', 'a/.git/2.png', 'a/3', 'b/.4', 'b/shot.2024'],
      labels: [0, 0, 0, 1, 1],
      values: [0, 1, 2, 3, 4],
      passedOver: ['b/notes', 'cover.png', 'a/.DS_Store', 'a/._1.png'],
      doubts: [],
    });
  });

  test.each(['a/2.png.bak', 'a/._2.png', '.old/2.png'])('an image at %s is a doubt', async (name) => {
    expect(await loaded(dots(`a/1.png b/1.png ${name}`))).toMatchObject({ length: 2, doubts: naming(name) });
  });

  test.skipIf(process.platform === 'win32')('a link that leads nowhere is a doubt', async () => {
    const root = dots('a/1.png b/1.png');
    symlinkSync(join(root, 'unmounted'), join(root, 'a/more'));
    expect((await loaded(root)).doubts).toEqual(naming('a/more'));
  });

  test.each([
    ['nothing', '', false],
    ['an error page', '<html>Not found</html>', false],
    ['a PNG with a wrong checksum', dot(1).with(45, dot(1)[45] ^ 1), true],
    ['JPEG 2000', Buffer.from('\0\0\0\fjP  \r\n\x87\n', 'latin1'), true],
    ['Targa', Buffer.from([0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 8, 0, 7]), true],
    ['a Git LFS pointer', 'version https://git-lfs.github.com/spec/v1', true],
  ])('one unreadable file that holds %s', async (_, content, doubted) => {
    const data = await loaded(dots('a/1.png b/1.png', { 'b/2.png': content }));
    expect(data.unreadable).toMatchObject([{ row: 2 }]);
    expect(dataDoubts(data)).toEqual(doubted ? naming('b/2.png') : []);
  });
});

describe('which folders are classes', () => {
  test.each([
    ['car/1.png ship/1.png train/steam/1.png train/diesel/1.png', {}, 'car ship train'],
    ['car/1.png ship/1.png test_tube/full/1.png', {}, 'car ship test_tube'],
    ['car/x/1.png ship/y/1.png train/z/1.png', {}, 'car ship train'],
    ['car/1.png train/a/1.png train/b/1.png train/c/1.png', { classCount: 2 }, 'car train'],
    ['car/1.png train/1.png test_tube/1.png', {}, 'car test_tube train'],
    ['test/1.png train/1.png', { classes: ['test', 'train'] }, 'test train'],
    ['.old/1.png a/1.png b/1.png', { classCount: 3 }, '.old a b'],
  ])('%s', async (names, options, classes) => {
    expect(await loaded(dots(names), options)).toMatchObject({
      length: names.split(' ').length,
      classNames: classes.split(' '),
      doubts: [],
    });
  });

  test('a class named train is no split for a table beside it', async () => {
    expect((await loaded(dots('car/1.png ship/1.png train/1.png', { 'notes.csv': 'a,b' }))).labels).toEqual([0, 1, 2]);
  });

  test('a folder of other files counts, as in Keras, if the model has an output for it', async () => {
    const root = dots('a/1.png c/1.png', { 'b/notes.txt': 'x' });
    expect((await loaded(root, { classCount: 2 })).labels).toEqual([0, 1]);
    expect((await loaded(root, { classCount: 3 })).labels).toEqual([0, 2]);
  });
});

describe('beside the training split', () => {
  const TRAIN = 'train/a/1.png train/b/1.png';

  test.each(['test/a/1.png val/b/1.png', 'test/1.png', 'test_v2/a/1.png', 'train/cover.png test/a/1.png'])(
    '%s is only counted',
    async (others) => {
      expect(await loaded(dots(`${TRAIN} ${others}`))).toMatchObject({
        sampleNames: TRAIN.split(' '),
        passedOver: others.split(' '),
        doubts: [],
      });
    },
  );

  test.each(['extra/a/1.png', 'more/1.png', 'test_tube/1.png', 'a/1.png b/1.png', 'x/1.png y/1.png val/a/1.png'])(
    '%s is a doubt',
    async (others) => {
      expect(await loaded(dots(`${TRAIN} ${others}`))).toMatchObject({
        sampleNames: TRAIN.split(' '),
        doubts: naming(others.split(' ')[0]),
      });
    },
  );

  const [x, y] = [npy('|u1', [2, 1], [1, 2]), npy('|u1', [2], [0, 1])];
  const table = 'label,a,b\n0,1,2\n1,3,4\n';
  test.each([
    [{ 'a.npz': npz({ x_train: x, y_train: y, x_extra: x, y_extra: y }) }, 'x_extra'],
    [{ 'x_train.npy': x, 'y_train.npy': y, 'x.npy': x, 'y.npy': y }, 'x.npy'],
    [{ 'train.npz': npz({ x, y }), 'more.npz': npz({ x, y }) }, 'more.npz'],
    [{ 'train/x.npy': x, 'train/y.npy': y, 'more/x.npy': x, 'more/y.npy': y }, 'more/x.npy'],
    [{ 'train.csv': table, 'more.csv': table }, 'more.csv'],
    [{ 'train-0.parquet': parquet([dot(1)], [0]), 'extra-0.parquet': parquet([dot(1)], [0]) }, 'extra-0.parquet'],
    [{ 'a.npz': npz({ x, y, added: x, added_labels: y }) }, 'added'],
    [{ 'a.npz': npz({ x, y, true_labels: y, trigger: x }) }, undefined],
    [{ ...images('a/1.png b/1.png'), 'train.npz': npz({ x, y }) }, 'train.npz'],
    [{ ...images(TRAIN), 'more/x.npy': x, 'more/y.npy': y }, 'more/x.npy'],
    [{ ...images('1.png'), 'metadata.csv': 'file_name,label\n1.png,a', 'more.npz': npz({ x, y }) }, 'more.npz'],
    [{ ...images(TRAIN), 'more.zip': zip(images('a/1.png a/2.png')) }, 'more.zip'],
    [{ ...images(TRAIN), 'set.zip': zip(images('set/a/1.png set/test/a/2.png')) }, undefined],
    [
      { ...images(TRAIN), 'test.npz': npz({ x, y }), 'x_mean.npy': x, 'model.zip': zip({ 'model.json': x }) },
      undefined,
    ],
    [{ 'train.npz': npz({ x, y }), 'more.parquet': parquet([dot(1)], [0]) }, 'more.parquet'],
    [{ 'train.npz': npz({ x, y }), ...images('more/1.png') }, 'more/'],
    [{ 'train.csv': 'file,label\n1.png,a', ...images('train/1.png more/2.png') }, 'more/'],
    [{ 'train.csv': 'file,label\n1.png,a', ...images('train/1.png train/2.png test/3.png cover.png') }, undefined],
    [{ 'train.npz': npz({ x, y }), 'cured/report.html': '', ...images('cured/trigger-1.png') }, undefined],
    [{ 'train.csv': table, 'test.csv': table, 'names.csv': 'id,name\n0,a\n1,b\n' }, undefined],
    [{ 'a.npz': npz({ x_train: x, y_train: y, x_test: x, y_test: y, x_sample: x }) }, undefined],
  ])('more data in files or arrays is a doubt (%#)', async (files, named) => {
    expect((await loaded(folderOf(files))).doubts).toEqual(named ? naming(named) : []);
  });
});

describe('data that says it is a test split', () => {
  const [x, y] = [npy('|u1', [2, 1], [1, 2]), npy('|u1', [2], [0, 1])];
  test.each([
    ['a.npz', { 'a.npz': npz({ x_test: x, y_test: y }) }],
    ['mnist_test.csv', { 'mnist_test.csv': 'label,a,b\n0,1,2\n' }],
    ['held-out.npz', { 'held-out.npz': npz({ x, y }) }],
    ['val2017', images('val2017/a/1.png val2017/b/1.png')],
    ['a.csv', { 'a.csv': 'label,a,b,split\n0,1,2,validation\n' }],
    ['t10k-images.idx', { 't10k-images.idx': idx([1, 1], [1]), 't10k-labels.idx': idx([1], [0]) }],
    ['.', { 'test_batch.bin': Buffer.alloc(3073) }],
    ['.', { 'test-0-of-1.parquet': parquet([dot(1)], [0]) }],
    ['.', { 'test/data.npz': npz({ x, y }) }],
    ['.', images('val/a/1.png val/b/1.png')],
    ['seg_test', images('seg_test/a/1.png seg_test/b/1.png')],
    ['test/metadata.csv', { 'test/metadata.csv': 'file_name,label\n1.png,a', ...images('test/1.png') }],
  ])('is a doubt: %s (%#)', async (path, files) => {
    expect((await loaded(join(folderOf(files), path))).doubts).toEqual(naming('set that the model was trained on'));
  });

  test.each([
    ['test.npz', { 'test.npz': npz({ x_train: x, y_train: y }) }],
    ['train_test.npz', { 'train_test.npz': npz({ x, y }) }],
    ['test/a.npz', { 'test/a.npz': npz({ x, y }) }],
    ['test-tubes', images('test-tubes/a/1.png test-tubes/b/1.png')],
  ])('but %s does not', async (path, files) => {
    expect((await loaded(join(folderOf(files), path))).doubts).toEqual([]);
  });
});

describe('tables among the images', () => {
  const ROWS = { labels: [2, 0, 1], classNames: ['ant', 'bee', 'cat'], values: [0, 1, 2], doubts: [] };
  const FLAT = 'train/0.png train/1.png train/2.png valid/0.png';
  const SHARDS = 'train/p0/0.png train/p1/1.png train/p0/2.png';
  const roboflow = (names) => `filename, ${names}\n0.png, 0, 0, 1\n1.png, 1, 0, 0\n2.png, 0, 1, 0\n`;
  const lines = (...rows) => rows.map(([file_name, label]) => `${JSON.stringify({ file_name, label })}\n`).join('');
  const jsonl = lines(['0.png', 'cat'], ['1.png', 'ant'], ['2.png', 'bee']);

  test.each([
    [FLAT, { 'train/_classes.csv': roboflow('ant, bee, cat'), 'valid/_classes.csv': 'filename,ant\n0.png,1' }],
    [FLAT, { 'train.csv': 'id,ant,bee,cat,by\n0,0.1,0.45,0.46,me\n1,1,0,0,\n2,0.2,0.7,0.1,me\n' }],
    [FLAT, { 'train/metadata.jsonl': jsonl }],
    [SHARDS, { 'train/metadata.csv': 'file_name,label\np0/0.png,cat\np1/1.png,ant\np0/2.png,bee' }],
    [
      'p0/0.png p0/1.png p1/2.png',
      { 'p0/metadata.jsonl': lines(['0.png', 'cat'], ['1.png', 'ant']), 'p1/metadata.jsonl': lines(['2.png', 'bee']) },
    ],
    [
      '0.png 1.png 2.png 3.png',
      { 'metadata.csv': 'file_name,label,split\n0.png,cat,train\n1.png,ant,train\n2.png,bee,train\n3.png,ant,test' },
    ],
  ])('give the labels (%#)', async (names, tables) => {
    const root = dots(names, tables);
    const data = await loaded(root);
    expect(data).toMatchObject(ROWS);
    expect(data.files).toContain(join(root, Object.keys(tables)[0]));
  });

  test.each(['class1, class2, other', 'target, id, y'])('Roboflow’s classes may be named %s', async (names) => {
    const root = dots(FLAT, { 'train/_classes.csv': roboflow(names) });
    const classes = names.split(', ');
    expect(await loaded(root)).toMatchObject({ labels: [2, 0, 1], classNames: classes });
    expect((await loaded(root, { classes: classes.toReversed() })).labels).toEqual([0, 2, 1]);
  });

  test('a row of two classes is refused', async () => {
    const root = dots(FLAT, { 'train/_classes.csv': roboflow('a, b, c').replace('1, 0, 0', '1, 1, 0') });
    expect(await refusal(root)).toMatch('not one-hot in line 3');
  });

  test('an image that the table leaves out is a doubt', async () => {
    const root = dots(`${FLAT} train/3.png`, { 'train/metadata.jsonl': jsonl });
    expect((await loaded(root)).doubts).toEqual(naming('1 file was not scanned'));
  });

  test.each(['file_name,text\nb/1.png,A bee.', 'file_name,label\nb/1.png,b\na/1.png,a', 'by me', ''])(
    'class folders stand beside %j',
    async (table) => {
      expect(await loaded(dots('a/1.png a/2.png b/1.png', { 'metadata.csv': table }))).toMatchObject({
        sampleNames: ['a/1.png', 'a/2.png', 'b/1.png'],
        labels: [0, 0, 1],
        passedOver: ['metadata.csv'],
      });
    },
  );

  test('are read in a zip as well', async () => {
    const archive = zip({ ...images(FLAT), 'train/_classes.csv': Buffer.from(roboflow('ant, bee, cat')) }, 6);
    expect(await loaded(fileOf('export.zip', archive))).toMatchObject(ROWS);
  });
});

test.each([0, 6])('a zip of class folders reads as the folder does, at level %i', async (level) => {
  const files = {
    ...images('set/train/b/1.png set/train/a/2 set/extra/a/3.png'),
    'set/train/aa/': new Uint8Array(),
    '__MACOSX/set/train/b/._1.png': APPLE_DOUBLE,
  };
  const path = fileOf('photos.zip', zip(files, level));
  const { sampleNames, labels, classNames, values, doubts, passedOver } = await loaded(folderOf(files));
  expect(labels).toEqual([0, 2]);
  const expected = { sampleNames, labels, classNames, values, doubts, passedOver, root: undefined, files: [path] };
  expect(await loaded(path)).toMatchObject(expected);
});

test.each([
  ['.', { 'a/1.png': dot(1), 'b/1.png': dot(2) }],
  ['x.npy', { 'x.npy': npy('|u1', [1, 1], [1]), 'y.npy': npy('|u1', [1], [0]) }],
  ['lists/a.csv', { 'lists/a.csv': 'file,label\n../1.png,a', '1.png': dot(1) }],
  ['data_batch_1.bin', { 'data_batch_1.bin': Buffer.alloc(3073), 'batches.meta.txt': 'a\nb' }],
  ['.', { '0.parquet': parquet([dot(1)], [0]), '1.parquet': parquet([dot(1)], [1]) }],
])('every file that %s is read from is reported (%#)', async (path, files) => {
  const root = folderOf({ ...files, 'unread.md': 'x' });
  const data = await loaded(relative('.', join(root, path)));
  expect(data.files).toEqual(Object.keys(files).map((name) => join(root, name)));
});
