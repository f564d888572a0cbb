import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeOutputs } from '../../../src/cli/output/write-outputs.js';
import { contents, scratch } from '../support.js';

const newFolder = scratch();
const folderAt = (path, force = false) => ({ flag: '--out', path, kind: 'folder' as const, force });
const write = (target, fill) => writeOutputs([{ ...target, fill }], { paths: [] });
const fill = (staged) => writeFile(join(staged, 'new.txt'), 'new');

test('a folder appears only when it is whole, with its parents', async () => {
  const root = newFolder();
  await write(folderAt(join(root, 'a/b')), async (staged) => {
    await fill(staged);
    expect(readdirSync(root)).not.toContain('a');
  });
  expect(contents(root)).toEqual({ 'a/b/new.txt': 'new' });
  expect(readdirSync(root)).toEqual(['a']);
});

test('replacing leaves nothing of the old folder, and goes through a link', async () => {
  const root = newFolder({ 'real/old.txt': 'old' });
  symlinkSync(join(root, 'real'), join(root, 'link'));
  await write(folderAt(join(root, 'link'), true), fill);
  expect(contents(join(root, 'real'))).toEqual({ 'new.txt': 'new' });
  expect(readdirSync(root)).toEqual(['link', 'real']);
});

test('a failure keeps the old folder, and leaves no listener', async () => {
  const root = newFolder({ 'out/old.txt': 'old' });
  const listeners = process.listenerCount('SIGINT');
  const failing = (staged) => fill(staged).then(() => Promise.reject(new Error('disk full')));
  await expect(write(folderAt(join(root, 'out'), true), failing)).rejects.toThrow('disk full');
  expect(contents(root)).toEqual({ 'out/old.txt': 'old' });
  expect(process.listenerCount('SIGINT')).toBe(listeners);
});

test('a folder that someone else made meanwhile is not replaced', async () => {
  const root = newFolder();
  const out = join(root, 'out');
  const racing = async () => {
    mkdirSync(out);
    writeFileSync(join(out, 'theirs.txt'), 'theirs');
  };
  await expect(write(folderAt(out), racing)).rejects.toThrow('already exists');
  expect(contents(root)).toEqual({ 'out/theirs.txt': 'theirs' });
});

test('where one output fails, none appears', async () => {
  const root = newFolder({ 'out/old.txt': 'old' });
  const outputs = [
    { ...folderAt(join(root, 'out'), true), fill },
    { ...folderAt(join(root, 'copy')), fill: () => Promise.reject(new Error('disk full')) },
  ];
  await expect(writeOutputs(outputs, { paths: [] })).rejects.toThrow('disk full');
  expect([contents(root), readdirSync(root)]).toEqual([{ 'out/old.txt': 'old' }, ['out']]);
});

const modeOf = (...path: string[]) => (statSync(join(...path)).mode & 0o777).toString(8);

test('an output keeps the permissions of what it replaces, also within a folder', async () => {
  const root = newFolder({ 'out/new.txt': 'old', 'list.csv': 'old' });
  for (const [path, mode] of Object.entries({ out: '750', 'out/new.txt': '600', 'list.csv': '660' }))
    chmodSync(join(root, path), mode);
  await write(folderAt(join(root, 'out'), true), fill);
  await write({ ...folderAt(join(root, 'list.csv'), true), kind: 'file' }, (staged) => writeFile(staged, 'new'));
  expect(contents(root)).toEqual({ 'out/new.txt': 'new', 'list.csv': 'new' });
  expect([modeOf(root, 'out'), modeOf(root, 'out/new.txt'), modeOf(root, 'list.csv')]).toEqual(['750', '600', '660']);
});

test.each([
  [{ 'home/photos': '755', home: '755' }, '755'],
  [{ 'home/photos': '700', home: '755' }, '700'],
  [{ 'home/photos': '755', home: '750' }, '750'],
  [{ 'home/photos': '755', home: '700' }, '700'],
])('a copy is no more open than its source: %j', async (modes, expected) => {
  const root = newFolder({ 'home/photos/1.png': '', 'copy/old.txt': '' });
  for (const [path, mode] of Object.entries({ ...modes, copy: '755' })) chmodSync(join(root, path), mode);
  await write({ ...folderAt(join(root, 'copy'), true), copyOf: join(root, 'home/photos') }, fill);
  expect(modeOf(root, 'copy')).toBe(expected);
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('%s during the last write keeps the old folder', (signal, code) => {
  const root = newFolder({ 'out/old.txt': 'old' });
  const program = `
    import { writeFile } from 'node:fs/promises';
    import { writeOutputs } from './src/cli/output/write-outputs.ts';
    async function fill(staged) {
      await writeFile(staged + '/new.txt', 'new');
      process.kill(process.pid, '${signal}');
    }
    await writeOutputs([{ ...${JSON.stringify(folderAt(join(root, 'out'), true))}, fill }], { paths: [] }).catch((error) => process.exit(error.exitCode));`;
  const { status } = spawnSync(process.execPath, ['--import', 'tsx', '--input-type=module', '--eval', program]);
  expect(status).toBe(code);
  expect(contents(root)).toEqual({ 'out/old.txt': 'old' });
  expect(readdirSync(root)).toEqual(['out']);
});
