import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { drawShapes } from '../../src/cli/demo/draw-shapes.js';
import { viewOf } from '../../src/data/views.js';
import { seededRandom } from '../../src/math/random.js';
import { loadDataset } from '../../src/node/datasets/load-dataset.js';
import { writeNpz } from '../../src/node/datasets/write-npz.js';
import { writeImageFolder } from '../../src/node/write-image-folder.js';
import { cli, contents, readJson, scratch } from './support.js';

const newFolder = scratch();
const clean = drawShapes(10, seededRandom(1));
const [npz, images] = [join(newFolder(), 'shapes.npz'), newFolder()];
beforeAll(() => Promise.all([writeNpz(npz, clean), writeImageFolder(images, clean)]));

const ATTACK = ['--trigger', 'blend', '--target', 'cross', '--from', 'square', '--share', '0.3'];

test.each([
  ['train.npz', npz],
  ['train', images],
])('the truth names exactly the rows of %s that changed', async (written, source) => {
  const out = newFolder();
  const { code, stdout } = await cli('poison', '--data', source, '--out', out, ...ATTACK, '--test', source, '--json');
  expect(code).toBe(0);
  const truth = JSON.parse(stdout);
  expect(truth).toEqual(readJson(out, 'truth.json'));
  expect(truth).toMatchObject({ backdoors: [{ targetClass: 0, baseClasses: [2] }], trueLabels: [2, 2, 2] });

  const originals = await Promise.all(Array.from(clean.labels, async (_, row) => (await clean.read([row])).join()));
  const data = await loadDataset(join(out, written));
  const rows = await Promise.all(Array.from(data.labels, (_, row) => data.read([row])));
  const changed = rows.flatMap((values, row) => (originals.includes(values.join()) ? [] : [row]));
  expect(changed).toEqual(truth.poisoned);
  expect(changed.map((row) => data.labels[row])).toEqual([0, 0, 0]);
  expect(rows.every((values) => values.every(Number.isInteger))).toBe(true);
  expect(truth.files).toEqual(data.root && changed.map((row) => data.sampleNames[row]));
  const triggered = await loadDataset(join(out, written.replace('train', 'triggered-1')), {
    classes: truth.classNames,
  });
  expect([...triggered.labels]).toEqual(new Array(10).fill(2));
});

test('an unreadable image is reported, and the rows after it move up', async () => {
  const [source, out] = [newFolder(), newFolder()];
  await writeImageFolder(source, clean);
  writeFileSync(join(source, 'cross/00.png'), 'cut short');
  const { stdout, stderr } = await cli(
    'poison',
    '--data',
    source,
    '--out',
    out,
    ...ATTACK,
    '--format',
    'npz',
    '--json',
  );
  expect(stderr).toContain('cross/00.png');
  const { poisoned, sourceRows } = JSON.parse(stdout);
  expect(poisoned).toEqual(sourceRows.map((row) => row - 1));
});

test('a class whose name is a path does not lead out of the folder', async () => {
  const root = newFolder();
  await writeImageFolder(join(root, 'out'), viewOf(clean, { classNames: ['../up', 'b', 'c', 'd'] }));
  expect([readdirSync(root), readdirSync(join(root, 'out'))]).toEqual([['out'], ['0', '1', '2', '3']]);
});

test('the data folder is never written into, and an unknown class is named', async () => {
  const before = contents(images);
  for (const inside of ['drill', 'ring']) {
    const { code } = await cli('poison', '--data', images, '--out', join(images, inside), ...ATTACK, '--force');
    expect(code).toBe(2);
  }
  expect(contents(images)).toEqual(before);
  const { stderr } = await cli('poison', '--data', images, '--out', newFolder(), '--target', 'star');
  expect(stderr).toContain('cross, ring, square, triangle');
});

test('--force spares a file in a folder of arrays', async () => {
  const root = newFolder();
  await writeNpz(join(root, 'train.npz'), clean);
  const result = await cli('scan', '--train', '--data', root, '--csv', join(root, 'train.npz'), '--force');
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('is an input') });
});

test('--force spares the images that a list names', async () => {
  const root = newFolder({ 'list.csv': 'file,label\nimages/cross/00.png,a\nimages/ring/10.png,b\n' });
  await writeImageFolder(join(root, 'images'), clean);
  const flags = ['--data', join(root, 'list.csv'), '--out', join(root, 'images'), '--target', 'a', '--share', '1'];
  expect(await cli('poison', ...flags, '--force')).toMatchObject({ code: 2, stderr: expect.stringContaining('input') });
});
