import { chmodSync, mkdirSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { arrayDataset } from '../../../src/data/array-dataset.js';
import { checkMendable, copyPart, mendedParts } from '../../../src/node/output/mended-folder.js';
import { contents, scratch } from '../../cli/support.js';

const newFolder = scratch();
const named = (root, sampleNames, labels) => ({
  ...arrayDataset({ values: labels, labels, shape: [1], sampleNames }),
  root,
});
const holding = (names) => newFolder(Object.fromEntries(names.map((name) => [name, name])));

it('drops every listed image, keeps each class, and tells what else it leaves out', async () => {
  const names = ['cat/1.jpg', 'dog/1.jpg', 'dog/pup/3.jpg', 'eel/1.jpg'].map((name) => `train/${name}`);
  const others = ['README.md', 'test/cat/9.jpg', 'train/.git/HEAD', 'train/cat/notes.txt'];
  const source = holding([...names, ...others]);
  mkdirSync(join(source, 'train/ant'));
  const before = contents(source);
  const parts = mendedParts(named(source, names, [1, 2, 2, 3]), [
    { row: 1, action: 'drop', label: 1 },
    { row: 3, action: 'drop' },
  ]);
  const [kept, dropped] = [newFolder(), newFolder()];
  await copyPart(parts.kept, kept);
  await copyPart(parts.dropped, dropped);
  expect(contents(kept)).toEqual({ 'cat/1.jpg': names[0], 'dog/pup/3.jpg': names[2] });
  expect(readdirSync(kept)).toEqual(['ant', 'cat', 'dog', 'eel']);
  expect(contents(dropped)).toEqual({ 'dog/1.jpg': names[1], 'eel/1.jpg': names[3] });
  expect(parts.others).toEqual(['README.md', 'test/', 'train/.git/', 'train/cat/notes.txt']);
  expect(contents(source)).toEqual(before);
});

it('keeps a private class private, and an image that a link fetches from a private folder', async () => {
  const root = holding(['data/a/1.jpg', 'data/b/2.jpg', 'private/3.jpg']);
  symlinkSync('../../private/3.jpg', join(root, 'data/b/3.jpg'));
  for (const folder of ['data/a', 'private']) chmodSync(join(root, folder), 0o700);
  const copy = newFolder();
  await copyPart(mendedParts(named(join(root, 'data'), ['a/1.jpg', 'b/2.jpg', 'b/3.jpg'], [0, 1, 1]), []).kept, copy);
  const modeOf = (...path) => statSync(join(...path)).mode & 0o077;
  expect(['a', 'b/3.jpg', 'b/2.jpg'].map((path) => modeOf(copy, path))).toEqual([0, 0, modeOf(root, 'data/b/2.jpg')]);
});

it('refuses data that is not in class folders', () => {
  expect(() => checkMendable(named(undefined, ['a/1.jpg', 'b/2.jpg'], [0, 1]))).toThrow(/poisoned\.csv/);
  expect(() => checkMendable(named('photos', ['all/1.jpg', 'all/2.jpg'], [0, 1]))).toThrow(
    /all\/2\.jpg is not in a folder of class 1/,
  );
  expect(() => checkMendable(named('photos', ['../a/1.jpg', 'b/2.jpg'], [0, 1]))).toThrow(/outside itself/);
});

it('names a photo that has gone', async () => {
  const { kept } = mendedParts(named(holding(['a/0.jpg', 'b/2.jpg']), ['a/1.jpg', 'b/2.jpg'], [0, 1]), []);
  await expect(copyPart(kept, newFolder())).rejects.toThrow(/Cannot copy .*1\.jpg/);
});
