// The answers are Pillow's and Keras's own: see fixtures/pixels/make.py.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encode } from 'fast-png';
import { describe, expect, test } from 'vitest';
import { renderRaster } from '../../../src/data/reading/raster.js';
import { readingOf } from '../../../src/data/reading/reading.js';
import { fileBytes } from '../../../src/node/datasets/bytes.js';
import { imageSamples } from '../../../src/node/datasets/image-samples.js';
import { loadAlike } from '../../../src/node/datasets/load-alike.js';
import { count, dot, fileOf, folderOf, loaded, npy, npz, png, refusal } from './files.js';

const fixture = (name) => readFileSync(new URL(`../../fixtures/pixels/${name}`, import.meta.url));
const answers = JSON.parse(fixture('answers.json').toString());
const bytesOf = (text) => [...Buffer.from(text, 'base64')];
const read = async (file, options?) => (await loaded(folderOf({ 'a/1.png': file }), options)).values;

function expectWithin(actual, expected, levels) {
  expect(actual.length).toBe(expected.length);
  expect(Math.max(...expected.map((value, i) => Math.abs(value - actual[i])))).toBeLessThanOrEqual(levels);
}

describe('image files', () => {
  test.each(Object.entries(answers.files))('%s is read as Pillow reads it, whatever its name', async (name, answer) => {
    const shape = name === 'turned.tif' ? [12, 7, 3] : [7, 12, 3];
    expectWithin(await read(fixture(`files/${name}`), { shape }), bytesOf(answer), name === 'cmyk.jpg' ? 2 : 0);
  });

  test.each(answers.resized)('%s and %s to %i × %i', async (resize, fit, height, width, answer) => {
    expectWithin(await read(fixture('files/grey.pgm'), { resize, fit, shape: [height, width, 1] }), bytesOf(answer), 1);
  });

  test('enlarging shifts nothing, and bars have the colour asked for', async () => {
    const ramp = png([1, 4, 1], [0, 80, 160, 240]);
    expect(await read(ramp, { shape: [1, 8, 1] })).toEqual([0, 20, 60, 100, 140, 180, 220, 240]);
    expect(await read(ramp, { shape: [1, 8, 1], resize: 'tfjs' })).toEqual([0, 40, 80, 120, 160, 200, 240, 240]);
    expect(await read(dot(9), { shape: [1, 4, 1], fit: 'pad-white' })).toEqual([255, 9, 255, 255]);
  });

  test('each of the eight orientations is turned as Pillow turns it', async () => {
    const values = Uint8Array.from(await read(fixture('files/grey.pgm')));
    answers.turned.forEach((answer, i) => {
      const shape = i < 4 ? [7, 12, 1] : [12, 7, 1];
      const turned = renderRaster(
        { shape: [7, 12, 1], values, orientation: i + 1 },
        shape,
        readingOf({ exif: 'apply' }),
      );
      expect([...turned]).toEqual(bytesOf(answer));
    });
  });

  test('transposing goes with the shape', async () => {
    expect(await read(png([2, 3, 1], count(6)), { shape: [3, 2, 1], transpose: true })).toEqual([0, 3, 1, 4, 2, 5]);
  });

  test('16-bit files are read at the depth that they use, or at the one named', async () => {
    const deep = encode({ width: 3, height: 1, channels: 1, depth: 16, data: Uint16Array.of(0, 2056, 4095) });
    expect(await read(deep)).toEqual([0, 128, 255]);
    expect(await read(deep, { bitDepth: 16 })).toEqual([0, 8, 16]);
  });

  test('Netpbm in text, with comments and another maximum; a cut one is unreadable', async () => {
    expect(await read('P2 # grey\n3 1\n15\n0 3\n15\n')).toEqual([0, 51, 255]);
    expect(await refusal(folderOf({ 'a/1.png': fixture('files/rgb.ppm').subarray(0, -1) }))).toMatch('cut short');
  });

  test('drawings that lie in alpha alone are refused, until a background is named', async () => {
    const stroke = png([1, 2, 4], [0, 0, 0, 255, 0, 0, 0, 0]);
    expect(await refusal(folderOf({ 'a/1.png': stroke }))).toMatch(/blank once their transparency.*--alpha white/);
    expect(await read(stroke, { shape: [1, 2, 1], alpha: 'white' })).toEqual([0, 255]);
    expect(await read(stroke, { shape: [1, 2, 1], alpha: 'only' })).toEqual([255, 0]);
  });

  test('an image that is decoded again must be the same one', async () => {
    const root = folderOf({ 0: dot(1), 1: dot(2) });
    const files = { source: root, names: ['0', '1'], open: (row) => fileBytes(join(root, `${row}`)) };
    const data = await imageSamples(files, { shape: [1, 1, 1] }, 1);
    await data.read([1]);
    writeFileSync(join(root, '0'), dot(3));
    await expect(data.read([0])).rejects.toThrow(/changed while it was in use \("0"/);
  });
});

describe('an array', () => {
  const saved = (type, rows) =>
    fileOf(
      'a.npz',
      npz({
        x: npy(type, [rows.length, 1, 2, 1], rows.flat()),
        y: npy(
          '|u1',
          [rows.length],
          rows.map(() => 0),
        ),
      }),
    );
  const plain = count(4, () => [0, 0.8]);

  test('keeps its scale through an overshoot', async () => {
    const { values, doubts } = await loaded(saved('<f4', [[-0.05, 1.01], ...plain]));
    expect([values.slice(0, 4), doubts]).toEqual([[0, 255, 0, 204], []]);
  });

  test('and through a few wild rows, which are a doubt', async () => {
    const { values, doubts } = await loaded(saved('<f4', [...plain, [0, 200]]));
    expect(values.slice(0, 2)).toEqual([0, 204]);
    expect(doubts).toEqual([expect.stringMatching(/1 of the images \("row 4"\).*outside 0..1/)]);
  });

  test('with its sides exchanged is read on request, which the refusal suggests', async () => {
    const path = fileOf('a.npz', npz({ x: npy('|u1', [1, 2, 3], count(6)), y: npy('|u1', [1], [0]) }));
    expect(await refusal(path, { shape: [3, 2, 1] })).toMatch('pass --transpose');
    expect((await loaded(path, { shape: [3, 2, 1], transpose: true })).values).toEqual([0, 3, 1, 4, 2, 5]);
  });

  test('follows the bit depth, and what is named', async () => {
    expect((await loaded(saved('<u2', [[0, 4095]]))).values).toEqual([0, 255]);
    expect((await loaded(saved('<f4', [[0, 2.5]]))).values).toEqual([0, 255]);
    expect((await loaded(saved('<f4', [[-3, 1]]), { scale: [-3, 2] })).values).toEqual([0, 204]);
  });

  test("of a test set takes the training set's scale only where it suits", async () => {
    const alike = async (type, row, scale) => [
      ...(await (await loadAlike(saved(type, [row]), { scale }, {})).read([0])),
    ];
    expect(await alike('<u2', [0, 819], [0, 4095])).toEqual([0, 51]);
    expect(await alike('|u1', [0, 100], [0, 1])).toEqual([0, 100]);
  });
});

test('classes named by digits are numbered in the order asked for', async () => {
  const root = folderOf({ '1/a.png': dot(0), '10/a.png': dot(0), '2/a.png': dot(0) });
  expect(await loaded(root, { classOrder: 'text' })).toMatchObject({ labels: [0, 1, 2], classNames: ['1', '10', '2'] });
  expect((await loaded(root, { classOrder: 'index' })).labels).toEqual([1, 10, 2]);
});

test('a class whose name two outputs have is refused', async () => {
  const root = folderOf({ 'a/1.png': dot(0), 'b/1.png': dot(0) });
  expect(await refusal(root, { classes: ['a', 'b', 'a'] })).toMatch('"a", a name that occurs twice');
  expect((await loaded(root, { classes: ['b', 'c', 'a', 'c'] })).labels).toEqual([2, 0]);
});
