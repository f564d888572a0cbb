import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { encode } from 'fast-png';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { memoryBytes } from '../../../src/node/datasets/bytes.js';
import { imageSamples } from '../../../src/node/datasets/image-samples.js';
import { loadDataset } from '../../../src/node/datasets/load-dataset.js';
import { count, dot, fileOf, folderOf, loaded, png, refusal, SET, zip } from './files.js';

const dots = (...names) => folderOf(Object.fromEntries(names.map((name, i) => [name, dot(i)])));
const first = SET.values.slice(0, 90);
const picture = png(SET.shape, first);
const pixelsOf = async (file, shape?, fit?) => (await loaded(folderOf({ 'a/1.png': file }), { shape, fit })).values;

test('with no shape, only images over the longest side are brought down, in proportion', async () => {
  const root = folderOf({ 'a/1.png': png([20, 40, 1], count(800)) });
  const shapeAt = async (longestSide) => (await loadDataset(root, { longestSide })).shape;
  expect([await shapeAt(10), await shapeAt(100)]).toEqual([
    [5, 10, 1],
    [20, 40, 1],
  ]);
});

describe('rows and classes', () => {
  test('rows go by the code points of their paths, and strays have none', async () => {
    const root = dots(
      'a/😀.png',
      'a/～.PNG',
      'a/10.png',
      'a/9.png',
      'a-b/deep/1.Png',
      'B/1.png',
      'a/._9.png',
      'a/notes.txt',
      'cover.png',
      '__MACOSX/a/1.png',
      'docs/read.me',
      'labels.csv',
    );
    expect(await loaded(root)).toMatchObject({
      root,
      sampleNames: ['B/1.png', 'a-b/deep/1.Png', 'a/10.png', 'a/9.png', 'a/～.PNG', 'a/😀.png'],
      classNames: ['B', 'a', 'a-b'],
      labels: [0, 2, 1, 1, 1, 1],
      values: [5, 4, 2, 3, 1, 0],
    });
  });

  test('digits sort as numbers, and an empty folder keeps its class', async () => {
    expect(await loaded(dots('10/a.png', '2/a.png', '3/'))).toMatchObject({
      labels: [2, 0],
      classNames: ['2', '3', '10'],
    });
  });

  test("folders are matched to the model's names", async () => {
    const root = dots('Cafe\u0301/1.png', 'hot_dog/1.png');
    expect((await loaded(root, { classes: ['Hot dog', 'other', 'café'] })).labels).toEqual([2, 0]);
    expect(await refusal(root, { classes: ['café', 'tea'] })).toMatch('class "hot_dog" in row 1 ("hot_dog/1.png")');
    expect((await loaded(dots('0/a.png', '2/a.png'), { classes: ['x', 'y', 'z'] })).labels).toEqual([0, 2]);
  });

  test('a level of splits is passed through, and a class named train is not', async () => {
    const root = dots('set/Train/a/1.png', 'set/Train/b/1.png', 'set/val/b/1.png', 'set/extra/c/1.png');
    expect((await loaded(root)).sampleNames).toEqual(['set/Train/a/1.png', 'set/Train/b/1.png']);
    expect((await loaded(root, { split: 'test' })).sampleNames).toEqual(['set/val/b/1.png']);
    expect((await loaded(dots('bus/1.png', 'train/1.png'))).classNames).toEqual(['bus', 'train']);
    expect((await loaded(dots('bus/x/1.png', 'train/x/1.png'), { classes: ['train', 'bus'] })).labels).toEqual([1, 0]);
  });

  test('images without classes are refused', async () => {
    expect(await refusal(dots('train/1.png', 'test/1.png'))).toMatch('holds images, but no labels');
    expect(await refusal(dots('1.png'))).toMatch('holds images, but no labels');
  });

  test.skipIf(process.platform === 'win32')('links are followed, but not round a loop', async () => {
    const root = dots('a/1.png');
    symlinkSync(dots('1.png'), join(root, 'b'));
    symlinkSync(root, join(root, 'a/loop'));
    expect((await loaded(root)).sampleNames).toEqual(['a/1.png', 'b/1.png']);
  });
});

describe('pixels', () => {
  test('PNG and lossless WebP are exact', async () => {
    expect(await pixelsOf(picture)).toEqual(first);
    expect(await pixelsOf(await sharp(picture).webp({ lossless: true }).toBuffer())).toEqual(first);
    expect(
      await pixelsOf(
        await sharp(png([1, 2, 3], [9, 8, 7, 200, 0, 1]))
          .png({ palette: true })
          .toBuffer(),
      ),
    ).toEqual([9, 8, 7, 200, 0, 1]);
  });

  test('a small PNG reads the same by either decoder, and is turned or refused alike', async () => {
    for (const options of [{ adaptiveFiltering: true }, { progressive: true }])
      expect(await pixelsOf(await sharp(picture).png(options).toBuffer())).toEqual(first);
    const turned = await sharp(png([1, 2, 3], count(6)))
      .withMetadata({ orientation: 3 })
      .png()
      .toBuffer();
    expect((await loaded(folderOf({ 'a/1.png': turned }), { exif: 'apply' })).values).toEqual([3, 4, 5, 0, 1, 2]);
    const root = folderOf({
      'a/0.png': picture,
      'a/1.png': picture.with(50, picture[50] ^ 1),
      'a/2.png': picture.subarray(0, 60),
    });
    expect((await loaded(root)).unreadable.map(({ row }) => row)).toEqual([1, 2]);
  });

  test('channels follow the model', async () => {
    expect(await pixelsOf(dot(77), [1, 1, 3])).toEqual([77, 77, 77]);
    expect(await pixelsOf(dot(77), [1, 1, 4])).toEqual([77, 77, 77, 255]);
    expect(await pixelsOf(png([1, 1, 2], [77, 0]), [1, 1, 3])).toEqual([77, 77, 77]);
    expect(await pixelsOf(png([1, 1, 3], [255, 0, 0]), [1, 1])).toEqual([76]);
    expect(await pixelsOf(png([1, 1, 4], [10, 20, 30, 5]), [1, 1, 4])).toEqual([10, 20, 30, 5]);
    expect(await pixelsOf(png([1, 256, 1], count(256)))).toEqual(count(256));
    expect(
      await pixelsOf(encode({ width: 2, height: 1, channels: 1, depth: 16, data: Uint16Array.of(257 * 40, 65535) })),
    ).toEqual([40, 255]);
  });

  test('colours under transparency survive a resize', async () => {
    expect(await pixelsOf(png([2, 2, 4], count(4, () => [10, 20, 30, 0]).flat()), [1, 1, 3])).toEqual([10, 20, 30]);
  });

  test('a crop takes the centre, and a stretch the whole', async () => {
    const bands = png(
      [2, 6, 1],
      count(12, (i) => [0, 0, 200, 200, 0, 0][i % 6]),
    );
    expect(await pixelsOf(bands, [2, 2, 1], 'crop')).toEqual([200, 200, 200, 200]);
    for (const value of await pixelsOf(bands, [2, 2, 1], 'stretch')) expect(Math.abs(value - 67)).toBeLessThan(15);
  });

  test('a JPEG is turned as its EXIF says, but only on request', async () => {
    const brightOnTheLeft = png(
      [8, 16, 1],
      count(128, (i) => (i % 16 < 8 ? 255 : 0)),
    );
    const file = await sharp(brightOnTheLeft).withMetadata({ orientation: 6 }).jpeg({ quality: 100 }).toBuffer();
    expect((await loaded(folderOf({ 'a/1.jpg': file }))).shape).toEqual([8, 16, 3]);
    const { shape, values } = await loaded(folderOf({ 'a/1.jpg': file }), { exif: 'apply' });
    expect(shape).toEqual([16, 8, 3]);
    expect(values.map((value) => value > 128)).toEqual(count(384, (i) => i < 192));
  });

  test('without a shape, the commonest size is taken', async () => {
    expect((await loaded(folderOf({ 'a/0.png': dot(1), 'a/1.png': picture, 'b/1.png': picture }))).shape).toEqual(
      SET.shape,
    );
  });
});

describe('unreadable images', () => {
  test('keep their rows, and are listed', async () => {
    const noise = await sharp(
      png(
        [64, 64, 1],
        count(4096, (i) => (i * i) % 251),
      ),
    )
      .jpeg()
      .toBuffer();
    const huge = Buffer.from(dot(0));
    for (const at of [16, 20]) huge.writeUInt32BE(50_000, at);
    huge.writeUInt32BE(crc32(huge.subarray(12, 29)), 29);
    const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>';
    const root = folderOf({
      'a/0.jpg': noise.subarray(0, -300),
      'a/1.png': '',
      'a/2.png': dot(9),
      'a/3.png': svg,
      'b/4.png': huge,
    });
    const { values, unreadable } = await loaded(root, { shape: [1, 1, 1] });
    expect(values).toEqual([0, 0, 9, 0, 0]);
    expect(unreadable.map(({ row, reason }) => `${row} ${reason}`).join('\n')).toMatch(
      /^0 .*\n1 .*empty\n3 not a PNG.*\n4 .*pixel limit$/,
    );
  });

  test('are an error when there are no others', async () => {
    expect(await refusal(folderOf({ 'a/1.png': 'x', 'b/1.png': 'x' }))).toMatch(
      'no image that can be decoded ("a/1.png"',
    );
  });
});

test('the cache keeps the latest images within its budget, and decodes the others again', async () => {
  const opened = [];
  const open = (row) => (opened.push(row), memoryBytes('', dot(row)));
  const data = await imageSamples({ source: '', names: count(10, String), open }, { shape: [1, 1, 1] }, 600);
  for (const row of [0, 1]) await data.read([row]);
  opened.length = 0;
  for (const row of [0, 2, 0, 1]) expect([...(await data.read([row]))]).toEqual([row]);
  expect(opened).toEqual([2, 1]);
});

test('given the unreadable rows of an earlier load, images are decoded only when read', async () => {
  const opened = [];
  const open = (row) => (opened.push(row), memoryBytes('', dot(row + 1)));
  const options = { shape: [1, 1, 1], unreadable: [{ row: 0, reason: 'cut' }] };
  const data = await imageSamples({ source: '', names: count(3, String), open }, options);
  expect([[...(await data.read([0, 2]))], opened]).toEqual([[0, 3], [2]]);
});

test('loading reports progress, and stops on a signal', async () => {
  const [root, controller] = [dots('a/1.png', 'b/1.png'), new AbortController()];
  const options = { signal: controller.signal, onProgress: () => controller.abort(new Error('stop')) };
  await expect(loadDataset(root, options)).rejects.toThrow('stop');
});

describe('a Teachable Machine project', () => {
  const project = (type) =>
    fileOf(
      'project.tm',
      zip(
        {
          'manifest.json': Buffer.from(JSON.stringify({ type })),
          'Dog-!-0.jpg': dot(1),
          'Class 1-!-1.jpg': dot(2),
          'Class 1-!-0.jpg': dot(3),
        },
        6,
      ),
    );

  test('gives its samples by class', async () => {
    expect(await loaded(project('image'), { classes: ['Dog', 'Class 1'] })).toMatchObject({
      labels: [1, 1, 0],
      values: [3, 2, 1],
    });
  });

  test('of poses is refused', async () => expect(await refusal(project('pose'))).toMatch('type "pose"'));
});
