import { chmodSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { arrayDataset } from '../../../src/data/array-dataset.js';
import { classFolderCopier } from '../../../src/node/mend/class-folders.js';
import { contents } from '../../cli/support.js';
import { dot, folderOf } from '../datasets/files.js';
import { mended } from './support.js';

const named = (sampleNames, labels) => arrayDataset({ values: labels, labels, shape: [1], sampleNames });
const holding = (names) => folderOf(Object.fromEntries(names.map((name, i) => [name, dot(i)])));

it('drops and moves images, keeps each class, and tells what else it leaves out', async () => {
  const names = ['cat/1.png', 'dog/1.png', 'dog/pup/1.png', 'eel/1.png'].map((name) => `train/${name}`);
  const source = holding([...names, 'test/cat/9.png', 'train/fox/', 'train/.git/HEAD']);
  const before = contents(source);
  const { out, summary } = await mended(source);
  expect(contents(out)).toEqual({
    'cat/1.png': before[names[0]],
    'cat/1-2.png': before[names[2]],
    'eel/1.png': before[names[3]],
  });
  expect(readdirSync(out)).toEqual(['cat', 'dog', 'eel', 'fox']);
  expect(contents(`${out}-dropped`)).toEqual({
    'dog/1.png': before[names[1]],
    'changes.csv': expect.stringContaining(
      '\n1,train/dog/1.png,1,dog,drop,,,1,1\n2,train/dog/pup/1.png,1,dog,relabel,0,cat,1,1\n',
    ),
    'left-out.txt': expect.stringMatching(/dog\/1.png\n.*\n {2}test\/\n {2}train\/.git\/\n$/),
  });
  expect(summary).toMatch(/holds 3 samples: 1 dropped, 1 relabelled.* 2 other files or folders/);
  expect(contents(source)).toEqual(before);
});

it('keeps a private class private, and an image that a link fetches from a private folder', async () => {
  const root = holding(['data/a/1.jpg', 'data/b/2.jpg', 'private/3.jpg']);
  symlinkSync('../../private/3.jpg', join(root, 'data/b/3.jpg'));
  for (const folder of ['data/a', 'private']) chmodSync(join(root, folder), 0o700);
  const copy = folderOf({});
  await classFolderCopier(join(root, 'data'), named(['a/1.jpg', 'b/2.jpg', 'b/3.jpg'], [0, 1, 1]))([]).fill(copy, {});
  const modeOf = (...path) => statSync(join(...path)).mode & 0o077;
  expect(['a', 'b/3.jpg', 'b/2.jpg'].map((path) => modeOf(copy, path))).toEqual([0, 0, modeOf(root, 'data/b/2.jpg')]);
  expect(readFileSync(join(copy, 'b/3.jpg'))).toEqual(Buffer.from(dot(2)));
});

it('names a photo that has gone', async () => {
  const copy = classFolderCopier(holding(['a/0.jpg', 'b/2.jpg']), named(['a/1.jpg', 'b/2.jpg'], [0, 1]))([]);
  await expect(copy.fill(folderOf({}), {})).rejects.toThrow(/Cannot copy .*1\.jpg/);
});
