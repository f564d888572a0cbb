import { readdirSync, symlinkSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeWhole } from '../../../src/node/output/write-whole.js';
import { contents, scratch } from '../../cli/support.js';

const newFolder = scratch();
const files = (root, ...names) =>
  names.map((name) => ({ path: join(root, name), write: (staged) => writeFile(staged, 'new') }));

test('where a renaming fails, what was already replaced comes back', async () => {
  const before = { 'weights.bin': 'old', 'model.json/inner': 'a folder is in the way' };
  const root = newFolder(before);
  await expect(writeWhole(files(root, 'metadata.json', 'weights.bin', 'model.json'))).rejects.toThrow(/EISDIR/);
  expect([contents(root), readdirSync(root)]).toEqual([before, ['model.json', 'weights.bin']]);
});

test('a link is replaced, and the file that it led to stays', async () => {
  const root = newFolder({ original: 'old' });
  symlinkSync('original', join(root, 'link'));
  await writeWhole(files(root, 'link'));
  expect(contents(root)).toEqual({ original: 'old', link: 'new' });
});
