import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mendFiles } from '../../../src/node/index.js';
import { contents } from '../../cli/support.js';
import { dot, folderOf } from '../datasets/files.js';
import { flagging } from './support.js';

const tree = Object.fromEntries(
  ['acme/cat/1', 'acme/dog/2', 'acme/dog/3', 'web/cat/4', 'web/dog/5'].map((name, i) => [`${name}.png`, dot(i)]),
);
const review = [{ row: 2, action: 'relabel', label: 0 }] as const;

test.each([
  ['a tree', (root) => root, '{source}/{class}'],
  ['several folders', (root) => ['acme', 'web'].map((name) => join(root, name)), undefined],
])('%s is copied without a source', async (_, pathIn, source) => {
  const [path, out] = [pathIn(folderOf(tree)), join(folderOf({}), 'out')];
  const findings = { ...(await flagging(path, [0], { source })), settings: { source } };
  await expect(mendFiles(findings, path, out, { dropSources: ['wbe'] })).rejects.toThrow(
    /no source "wbe".*"acme", "web"/,
  );
  expect(await mendFiles(findings, path, out, { review, dropSources: ['web'] })).toMatchObject({ dropped: [0, 3, 4] });
  expect(Object.keys(contents(out)).sort()).toEqual(['acme/cat/3.png', 'acme/dog/2.png']);
  expect(Object.keys(contents(`${out}-dropped`))).toEqual(expect.arrayContaining(['acme/cat/1.png', 'web/dog/5.png']));
  expect(readFileSync(join(`${out}-dropped`, 'changes.csv'), 'utf8')).toMatch(
    /,source\n[^]*\n4,web\/dog\/5.png,.*,web\n/,
  );
});

test('a table keeps its column of sources', async () => {
  const [folder, out] = [folderOf({ 't.csv': 'who,a,label\n7,1,0\n7,2,1\n8,3,1\n7,4,0\n' }), join(folderOf({}), 'out')];
  const findings = await flagging(join(folder, 't.csv'), [0], { source: 'who' });
  await mendFiles(findings, join(folder, 't.csv'), out, { source: 'who', dropSources: ['8'] });
  expect(contents(out)).toEqual({ 't.csv': 'who,a,label\n7,2,1\n7,4,0\n' });
});
