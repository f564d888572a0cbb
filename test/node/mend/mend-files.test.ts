import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { mendFiles } from '../../../src/node/index.js';
import { contents } from '../../cli/support.js';
import { count, dot, fileOf, folderOf, idx, loaded, npy, npyText, npz, parquet, transpose } from '../datasets/files.js';
import { flagging, mended } from './support.js';

const rows = (list, size) => list.flatMap((row) => count(size, (i) => row * 50 + i));
const [ALL, LEFT] = [count(4), [0, 2, 3]];

describe('arrays keep their names, types and order of axes', () => {
  const arraysOf = (list, labels, names) => ({
    x_train: npy(
      '>f8',
      [list.length, 3, 4, 4],
      rows(list, 48).map((value) => value / 255),
    ),
    y_train: npy(
      '<f4',
      [list.length, 2],
      labels.flatMap((label) => [1 - label, label]),
    ),
    ids: npyText(list.map((row) => `id${row}`)),
    train_species: npyText(labels.map((label) => names[label])),
    x_test: npy('|u1', [4, 3, 4, 4], rows(ALL, 48)),
    y_test: npy('<i8', [4], [1, 1, 0, 0]),
  });

  test.each([0, 6])('in a .npz packed at level %i, whose other split stays whole', async (level) => {
    const { out } = await mended(fileOf('set.npz', npz(arraysOf(ALL, [0, 1, 1, 1], ['ant', 'bee']), level)));
    const expected = npz(arraysOf(LEFT, [0, 0, 1], ['ant', 'bee']));
    expect(unzipSync(readFileSync(join(out, 'set.npz')))).toEqual(unzipSync(expected));
    expect((await loaded(out)).labels).toEqual([0, 0, 1]);
  });

  test('in .npy files, in Fortran order and with labels from 1 in a row', async () => {
    const files = (list, labels) => ({
      'x.npy': npy('|u1', [list.length, 2, 3], transpose(rows(list, 6), [list.length, 2, 3], [2, 1, 0]), {
        fortran: true,
      }),
      'y.npy': npy('<i2', [1, list.length], labels),
    });
    const { out } = await mended(join(folderOf(files(ALL, [1, 2, 2, 2])), 'x.npy'), undefined, { classCount: 2 });
    expect(contents(out)).toEqual(contents(folderOf(files(LEFT, [1, 1, 2]))));
  });

  test('in a folder of .npy files, whose class names stay whole', async () => {
    const files = (list, labels) => ({
      'x.npy': npy('|u1', [list.length, 2, 3], rows(list, 6)),
      'y.npy': npy('<i2', [list.length], labels),
      'classes.npy': npyText(['ant', 'bee']),
    });
    const { out } = await mended(folderOf(files(ALL, [0, 1, 1, 1])));
    expect(contents(out)).toEqual(contents(folderOf(files(LEFT, [0, 0, 1]))));
  });

  test('in gzipped IDX files', async () => {
    const names = ['train-images-idx3-ubyte.gz', 'train-labels-idx1-ubyte.gz'];
    const { out } = await mended(
      folderOf({ [names[0]]: gzipSync(idx([4, 2, 3], rows(ALL, 6))), [names[1]]: gzipSync(idx([4], [0, 1, 1, 1])) }),
    );
    expect(names.map((name) => gunzipSync(readFileSync(join(out, name))))).toEqual([
      idx([3, 2, 3], rows(LEFT, 6)),
      idx([3], [0, 0, 1]),
    ]);
  });
});

describe('a table keeps all but the changed lines, byte for byte', () => {
  const images = Object.fromEntries(count(5, (i) => [`img/${i}.png`, dot(i)]));
  const title = 'Export\r\n\r\nfile;note;label;class name;split\r\n';
  const jsonLine = (i, label) => `{"file_name":"img/${i}.png","label":${label}}\n`;

  test.each([
    [
      'list.csv',
      `${title}img/0.png;é;0;ant;train\r\nimg/1.png;"two\r\nlines";1;bee;train\r\nimg/4.png;;1;bee;test\r\nimg/2.png;"a;""b""";1;bee;train\r\nimg/3.png;;1;bee;train`,
      `${title}img/0.png;é;0;ant;train\r\nimg/4.png;;1;bee;test\r\nimg/2.png;"a;""b""";0;ant;train\r\nimg/3.png;;1;bee;train`,
      [0, 2, 3, 4],
    ],
    ['hot.csv', 'id,ant,bee\n0,1,0\n1,0,1\n2,0,1\n3,0,1\n', 'id,ant,bee\n0,1,0\n2,1,0\n3,0,1\n', LEFT],
    [
      'list.jsonl',
      ALL.map((i) => jsonLine(i, +(i > 0))).join(''),
      LEFT.map((i) => jsonLine(i, +(i > 2))).join(''),
      LEFT,
    ],
  ])('%s', async (name, before, after, copied) => {
    const { out } = await mended(join(folderOf({ ...images, [name]: Buffer.from(before, 'latin1') }), name));
    const files = copied.map((i) => [`img/${i}.png`, Buffer.from(dot(i)).toString('latin1')]);
    expect(contents(out)).toEqual({ [name]: after, ...Object.fromEntries(files) });
    expect(await loaded(join(out, name))).toMatchObject({ labels: [0, 0, 1], values: LEFT });
    expect(existsSync(`${out}-dropped/img/1.png`)).toBe(true);
  });

  test('a table of pixels in UTF-16', async () => {
    const text = (lines) =>
      Buffer.from(`\ufefflabel\tp0\tp1\tp2\tp3\n${lines.map((line) => `${line}\t7\t8\t9\n`).join('')}`, 'utf16le');
    const { out } = await mended(fileOf('set.tsv', text(['猫\t1', '魚\t2', '魚\t3', '魚\t4'])));
    expect(readFileSync(join(out, 'set.tsv'))).toEqual(text(['猫\t1', '猫\t3', '魚\t4']));
  });

  test('the copy may lie beside the table, but not where the table would find its images twice', async () => {
    const mendInto = async (text, out) => {
      const folder = folderOf({ ...images, 'list.csv': `file,label\n${text}` });
      return mendFiles(await flagging(join(folder, 'list.csv'), [1]), join(folder, 'list.csv'), join(folder, out));
    };
    expect(await mendInto('img/0.png,a\nimg/1.png,b\n', 'out')).toMatchObject({ copied: true });
    await expect(mendInto('img/0.png,a\nimg/1.png,b\n', 'img/out')).rejects.toThrow(/lies in the data folder/);
    await expect(mendInto('0.png,a\n1.png,b\n', 'out')).rejects.toThrow(/lies in the data folder/);
  });
});

test('a format that cannot be written gets the lists of rows, and says so', async () => {
  const { out, copied, summary } = await mended(fileOf('set.parquet', parquet(count(4, dot), [0, 1, 1, 1])));
  expect([copied, summary]).toEqual([
    false,
    expect.stringContaining('No copy was written, as data such as set.parquet'),
  ]);
  expect(contents(out)).toEqual({
    'kept-rows.txt': '0\n2\n3\n',
    'changes.csv': expect.stringMatching(/\n1,.*drop.*\n2,.*relabel,0/),
  });
});

describe('on a plain set', () => {
  const setOf = (values) =>
    fileOf(
      'set.npz',
      npz({
        x: npy('|u1', [values.length / 6, 2, 3], values),
        y: npy(
          '|u1',
          [values.length / 6],
          count(values.length / 6, (i) => +(i > 0)),
        ),
      }),
    );
  const path = setOf(rows(ALL, 6));

  test('suspects are dropped too, and a review wins over the scan both ways', async () => {
    const findings = await flagging(path, [1]);
    const suspected = { ...findings, suspects: [{ ...findings.backdoors[0], poisoned: [2] }] };
    const run = async (review) => (await mendFiles(suspected, path, join(folderOf({}), 'out'), { review })).dropped;
    expect(await run([])).toEqual([1, 2]);
    expect(
      await run([
        { row: 1, action: 'keep' },
        { row: 2, action: 'relabel', label: 1 },
        { row: 3, action: 'drop' },
      ]),
    ).toEqual([3]);
  });

  test.each([
    [setOf(rows(LEFT, 6)), [], /it has 3 rows, and the scan had 4/],
    [setOf(rows(ALL, 6).with(7, 0)), [], /its images or labels differ/],
    [path, [{ row: 4, action: 'drop' }], /row 4, but the data has rows 0 to 3/],
    [path, [{ row: 1, action: 'relabel', label: 2 }], /as class 2, of which the data has no images/],
  ])('other data and unknown rows or labels are refused: %#', async (data, review, message) => {
    const out = join(folderOf({}), 'out');
    await expect(mendFiles(await flagging(path, [1]), data, out, { review })).rejects.toThrow(message);
    expect(existsSync(out)).toBe(false);
  });
});
