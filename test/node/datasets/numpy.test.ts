import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { arrayDataset } from '../../../src/data/array-dataset.js';
import { withoutUnusedLabels } from '../../../src/data/views.js';
import { loadDataset } from '../../../src/node/datasets/load-dataset.js';
import { writeNpz } from '../../../src/node/datasets/write-npz.js';
import {
  count,
  fileOf,
  folderOf,
  loaded,
  npy,
  npyText,
  npz,
  numberBytes,
  refusal,
  SET,
  transpose,
  zip,
} from './files.js';

const SHAPE = [3, ...SET.shape];
const [x, y] = [npy('|u1', SHAPE, SET.values), npy('<i8', [3], SET.labels)];
const saved = (arrays, level?) => fileOf('data.npz', npz({ x, y, ...arrays }, level));
const IMAGES = { ...SET, range: [0, 255] };
const planar = transpose(SET.values, SHAPE, [0, 3, 1, 2]);

describe('the same images', () => {
  test.each(['u2', 'i2', 'u4', 'i4', 'u8', 'i8', 'f4', 'f8'].flatMap((type) => [`<${type}`, `>${type}`]))(
    'as %s',
    async (type) => {
      expect(await loaded(saved({ x: npy(type, SHAPE, SET.values), y: npy(type, [3], SET.labels) }))).toMatchObject(
        IMAGES,
      );
    },
  );

  test.each(
    Object.entries({
      'from 0 to 1': {
        x: npy(
          '<f4',
          SHAPE,
          SET.values.map((value) => value / 255),
        ),
      },
      'from -1 to 1': {
        x: npy(
          '<f4',
          SHAPE,
          SET.values.map((value) => value / 127.5 - 1),
        ),
      },
      'channels first': { x: npy('|u1', [3, 3, 5, 6], planar) },
      'in Fortran order': { x: npy('>i2', [...SHAPE], transpose(SET.values, SHAPE, [3, 2, 1, 0]), { fortran: true }) },
      'in version 2': { x: npy('|u1', SHAPE, SET.values, { version: 2 }) },
      'with a column of labels': { y: npy('|u1', [3, 1], SET.labels) },
      'with one-hot labels': { y: npy('<f4', [3, 3], [0, 0, 1, 1, 0, 0, 0, 1, 0]) },
      'with soft labels': { y: npy('<f4', [3, 3], [0.3, 0.3, 0.4, 0.9, 0, 0.1, 0.33, 0.34, 0.32]) },
      'with labels in words': { y: npyText(['é', 'a', 'b']) },
      'beside other arrays': {
        image_ids: y,
        train_indices: y,
        y_true: npy('|u1', [3], [0, 0, 0]),
        notes: npy('|O', [1], Buffer.of(0x80)),
      },
    }),
  )('%s', async (_, arrays) => {
    expect(await loaded(saved(arrays))).toMatchObject(IMAGES);
    expect(await loaded(saved(arrays, 6), { shape: SET.shape })).toMatchObject(IMAGES);
  });

  test.each([SET.values, planar].map((values) => [values]))('as flat rows, in either layout (%#)', async (values) => {
    expect(await loaded(saved({ x: npy('|u1', [3, 90], values) }), { shape: SET.shape })).toMatchObject(IMAGES);
  });

  test.each([
    'images labels',
    'X_train Y_train',
    'trainX trainY',
    'data target',
    'arr_0 arr_1',
    'arr_1 arr_0',
    'faces classes',
  ])('under the keys %s', async (keys) => {
    const [first, second] = keys.split(' ');
    expect(await loaded(fileOf('a.npz', npz({ [second]: y, [first]: x })))).toMatchObject(IMAGES);
  });

  test('as .npy files, by their folder or by the samples', async () => {
    const folder = folderOf({
      'x_train.npy': x,
      'y_train.npy': y,
      'x_test.npy': x,
      'y_test.npy': npy('|u1', [3], [1, 1, 1]),
    });
    expect(await loaded(folder)).toMatchObject(IMAGES);
    expect(await loaded(join(folder, 'x_train.npy'))).toMatchObject(IMAGES);
    expect((await loaded(join(folder, 'x_test.npy'))).labels).toEqual([1, 1, 1]);
  });

  test('in a zip64 archive', async () => {
    const [u2, u4, u8] = ['<u2', '<u4', '<u8'].map(
      (type) =>
        (...values) =>
          numberBytes(type, values),
    );
    const [locals, centrals] = [[], []];
    for (const [name, content] of Object.entries({ 'x.npy': x, 'y.npy': y })) {
      const common = [u2(45, 0, 0, 0, 0), u4(crc32(content), 0xffffffff, 0xffffffff), u2(5)];
      const sizes = u8(content.length, content.length);
      centrals.push(
        u4(0x02014b50),
        u2(45),
        ...common,
        u2(28, 0, 0, 0),
        u4(0, 0xffffffff),
        Buffer.from(name),
        u2(1, 24),
        sizes,
        u8(Buffer.concat(locals).length),
      );
      locals.push(u4(0x04034b50), ...common, u2(20), Buffer.from(name), u2(1, 16), sizes, content);
    }
    const [body, directory] = [Buffer.concat(locals), Buffer.concat(centrals)];
    const end64 = [u4(0x06064b50), u8(44), u2(45, 45), u4(0, 0), u8(2, 2, directory.length, body.length)];
    const end = [
      u4(0x07064b50, 0),
      u8(body.length + directory.length),
      u4(1, 0x06054b50),
      u2(0, 0, 2, 2),
      u4(0xffffffff, 0xffffffff),
      u2(0),
    ];
    expect(await loaded(fileOf('a.npz', Buffer.concat([body, directory, ...end64, ...end])))).toMatchObject(IMAGES);
  });
});

describe('values', () => {
  const valuesOf = (type, shape, values, options?) => loaded(saved({ x: npy(type, [3, ...shape], values) }), options);

  test('vectors stay as they are, with no range', async () => {
    expect(await valuesOf('<f8', [1], [0.25, 0.5, 1])).toMatchObject({
      shape: [1],
      range: undefined,
      values: [0.25, 0.5, 1],
    });
    expect((await valuesOf('>i8', [1], [-3, 2 ** 40, 0])).values).toEqual([-3, 2 ** 40, 0]);
    expect((await valuesOf('<f2', [1], numberBytes('<u2', [0x3c00, 0xc500, 0x0001]))).values).toEqual([
      1,
      -5,
      2 ** -24,
    ]);
  });

  test('images are rescaled, and rounded only if they were bytes', async () => {
    expect((await valuesOf('<f4', [1, 1], [0.5, 0.25, 1])).values).toEqual([127.5, 63.75, 255]);
    expect((await valuesOf('|b1', [1, 1], [0, 1, 0])).values).toEqual([0, 255, 0]);
    expect((await valuesOf('<u2', [1, 1], [0, 257, 65535])).values).toEqual([0, 1, 255]);
  });

  test('grey images gain a channel, and a dense model gets them flat', async () => {
    expect((await valuesOf('|u1', [2, 2], count(12), { shape: [2, 2] })).shape).toEqual([2, 2, 1]);
    expect(await valuesOf('|u1', [2, 2], count(12), { shape: [4] })).toMatchObject({ shape: [4], range: [0, 255] });
  });

  test('rows come in the order asked for', async () => {
    const data = await loadDataset(saved({ x: npy('|u1', [3, 2], count(6)) }));
    expect([...(await data.read([2, 0, 1, 1]))]).toEqual([4, 5, 0, 1, 2, 3, 2, 3]);
    await expect(data.read([3])).rejects.toThrow('row 3');
  });
});

describe('splits and classes', () => {
  const others = { x_test: x, y_test: npy('|u1', [3], [1, 1, 1]) };

  test('training is the default, and never stands in for a test split', async () => {
    expect((await loaded(saved(others))).labels).toEqual(SET.labels);
    expect((await loaded(saved(others), { split: 'test' })).labels).toEqual([1, 1, 1]);
    expect(await refusal(saved(others), { split: 'validation' })).toMatch('has no validation split');
    expect(await refusal(fileOf('a.npz', npz({ x_train: x, y_train: y })), { split: 'test' })).toMatch(
      'has no test split',
    );
  });

  test('labels from 1 are moved down only if the model has no output for the last', async () => {
    const path = saved({ y: npy('|u1', [3], [3, 1, 2]) });
    expect(await loaded(path, { classCount: 3 })).toMatchObject({ labels: [2, 0, 1], classNames: ['1', '2', '3'] });
    expect((await loaded(path, { classes: [...'abc'] })).labels).toEqual([2, 0, 1]);
    expect((await loaded(path, { classCount: 4 })).labels).toEqual([3, 1, 2]);
    const { labels, classNames } = withoutUnusedLabels(await loadDataset(path));
    expect([Array.from(labels), classNames]).toEqual([[2, 0, 1], [...'123']]);
  });

  test('a soft label of two classes may be one number', async () => {
    expect((await loaded(saved({ y: npy('<f4', [3], [0.9, 0.2, 0.6]) }), { classCount: 2 })).labels).toEqual([1, 0, 1]);
  });

  test("the file's names follow the model's order", async () => {
    const path = saved({ class_names: npyText(['a', 'b', 'c']) });
    expect(await loaded(path)).toMatchObject({ labels: [2, 0, 1], classNames: ['a', 'b', 'c'] });
    expect((await loaded(path, { classes: ['C', 'A', 'B'] })).labels).toEqual([0, 1, 2]);
    expect((await loaded(path, { classes: ['one', 'two', 'three'] })).labels).toEqual([2, 0, 1]);
  });
});

describe('faults name the file and the cause', () => {
  const withValue = (value) => npy('<f4', SHAPE, SET.values.with(100, value));
  test.each([
    [{ x: withValue(NaN) }, 'NaN in row 1, at position 10'],
    [{ x: withValue(-250) }, 'values from -250 to 243'],
    [{ x: npy('|O', [3], Buffer.of(0x80, 2)) }, 'pickled'],
    [{ x: npy('<c8', [3], Buffer.alloc(24)) }, 'type "c8"'],
    [{ x: x.subarray(0, -1) }, 'needs 270 bytes of values, and it has 269'],
    [{ x: npy('|u1', [1e9, 1e6], [1]) }, 'needs 1000000000000000 bytes'],
    [{ x: npy('|u1', [0, 5], []) }, 'is empty'],
    [{ x: Buffer.from('\x93NUMPY\x02\0\xff\xff\xff\x7f', 'latin1') }, 'header of 2147483647 bytes'],
    [{ y: npy('|u1', [2], [0, 1]) }, 'there are 3 samples'],
    [{ y: npy('<f4', [3], [0, 1.5, 1]) }, 'label 1.5 in row 1'],
    [{ y: npy('|i1', [3], [0, 1, -1]) }, 'label -1 in row 2'],
    [{ y: npy('|u1', [3, 2], [0, 1, 1, 1, 1, 0]) }, 'not one-hot in row 1'],
    [{ x_poisoned: x }, 'not clear which are the samples'],
  ])('case %#', async (arrays, cause) => {
    const message = await refusal(saved(arrays));
    expect(message).toMatch('data.npz');
    expect(message).toMatch(cause);
  });

  test('data that does not fit the model', async () => {
    expect(await refusal(saved({}), { shape: [6, 5, 3] })).toMatch('shape [5, 6, 3], but the model takes [6, 5, 3]');
    expect(await refusal(saved({}), { classes: ['a', 'b'] })).toMatch('label 2 in row 0');
    expect(await refusal(saved({}), { classCount: 2 })).toMatch('label 2 in row 0');
    expect(await refusal(saved({ y: npyText([...'abc']) }), { classCount: 2 })).toMatch('has 3 classes');
  });

  test('a damaged archive', async () => {
    const whole = Buffer.from(npz({ x, y }));
    expect(await refusal(fileOf('a.npz', whole.subarray(0, 300)))).toMatch('cut short');
    expect(await refusal(fileOf('a.npz', whole.with(200, 255)))).toMatch('checksum');
  });

  test.each([[2 ** 32 - 2], [10]])('a member that falsely declares %i bytes', async (size) => {
    const archive = Buffer.from(npz({ x, y }, 6));
    archive.writeUInt32LE(size, archive.indexOf('PK\x01\x02') + 24);
    expect(await refusal(fileOf('a.npz', archive))).toMatch('a.npz (x.npy) is damaged');
  });

  test.each([
    ['x.npy', x, 'no file of labels'],
    ['a.npz', '', 'is empty'],
    ['a.npz', '<html>', 'does not begin as'],
    ['a.npz', 'version https://git-lfs.github.com/spec/v1', 'git lfs pull'],
    ['a.npz', Buffer.of(0x80, 4, 0), 'pickle'],
    ['a.zip', zip({ 'cat/data.h5': x }), 'Unpack it'],
    ['a.xlsx', 'PK', 'Save it as CSV'],
    ['a.h5', 'HDF', 'no format that is read'],
  ])('%s (%#)', async (name, content, cause) => expect(await refusal(fileOf(name, content))).toMatch(cause));

  test('a missing path, an empty folder and wrong options', async () => {
    expect(await refusal(join(folderOf({}), 'none.npz'))).toMatch('none.npz does not exist');
    expect(await refusal(folderOf({}))).toMatch('holds no data. Pass');
    expect(await refusal(saved({}), { fit: 'squash' })).toMatch('got "squash"');
    expect(await refusal(saved({}), { shape: [null, 28] })).toMatch('got [null,28]');
  });

  test('a file that changes after it was loaded', async () => {
    const path = saved({});
    const data = await loadDataset(path);
    writeFileSync(path, npz({ x, y, more: y }));
    await expect(data.read([0])).rejects.toThrow('changed while it was in use');
  });
});

describe('writeNpz', () => {
  test('keeps bytes, floats and names, and gives the same file each time', async () => {
    const folder = folderOf({});
    const [first, second] = [join(folder, 'a.npz'), join(folder, 'b.npz')];
    const images = { ...IMAGES, classNames: ['cat', '🐕', ''] };
    for (const path of [first, second]) await writeNpz(path, arrayDataset(images));
    expect(await loaded(first)).toMatchObject(images);
    expect(readFileSync(first)).toEqual(readFileSync(second));
    expect(readFileSync(first).includes("'descr': '|u1'")).toBe(true);
    const vectors = { shape: [2], labels: [1, 0], values: [0.5, -3, 300, 1] };
    await writeNpz(first, arrayDataset(vectors));
    expect(await loaded(first)).toMatchObject(vectors);
  });

  test('leaves nothing behind when it fails', async () => {
    const folder = folderOf({});
    const broken = { ...arrayDataset(SET), read: () => Promise.reject(new Error('lost')) };
    await expect(writeNpz(join(folder, 'a.npz'), broken)).rejects.toThrow('lost');
    await expect(writeNpz(join(import.meta.filename, 'a.npz'), arrayDataset(SET))).rejects.toThrow('cannot be written');
    expect(readdirSync(folder)).toEqual([]);
  });
});
