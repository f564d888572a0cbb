import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { VERSION } from '../../src/support/version.js';
import { cli, contents, scratch } from './support.js';

const newFolder = scratch();

async function refusal(...args: string[]) {
  const { code, stdout, stderr } = await cli(...args);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).not.toMatch(/\n\s+at |fault in counterpoison/);
  return stderr;
}

test('help and the version exit 0', async () => {
  expect(await cli('--version')).toEqual({ code: 0, stdout: `${VERSION}\n`, stderr: '' });
  expect(await cli('cure', '--help')).toMatchObject({ code: 0, stdout: expect.stringContaining('--findings') });
});

test.each([
  ['', 'Usage'],
  ['scna', 'Did you mean scan'],
  ['scan --model m --json', '--data'],
  ['scan --data d --json', '--train'],
  ['scan --data d --model m extra', 'too many arguments'],
  ['scan --data d --model m --train', 'cannot be used with'],
  ['scan --data d --model m --base b', 'cannot be used with'],
  ['scan --data d --model m --workers 0', 'whole number from 1'],
  ['scan --data d --model m --seed 1.5', '1.5'],
  ['scan --data d --model m --backend cuda', 'wasm, native'],
  ['scan --data d --model m --preprocess 0.5/0', 'MEAN/DEVIATION'],
  ['scan --data d --model m --report model.json', '.html'],
  ['scan --data d --model m --classes missing.txt', 'no such file'],
  ['scan --data d --model no-such-model --backend wasm', 'no-such-model'],
  ['cure --data d --model m', '--out'],
  ['cure --data d --model m --out o --method spectral', 'default, paper'],
  ['cure --data d --model m --out o --method paper --layers head', 'default method'],
  ['cure --data d --model m --out o --findings missing.json', 'missing.json'],
  ['cure --data d --model m --out o --findings package.json', 'package.json'],
  ['poison --data d --out o --target 1 --share 2', 'at most 1'],
])('"%s" exits 2 and says why', async (line, expected) => {
  expect(await refusal(...line.split(' ').filter(Boolean))).toContain(expected);
});

// These inputs are no model and no data, so each refusal shows that the outputs are checked before anything is loaded.
describe('outputs', () => {
  test.each([
    ['--out full', 'pass --force'],
    ['--out full/keep.txt --force', 'not a folder'],
    ['--out full/keep.txt/below', 'cannot be written'],
    ['--out job/model --force', 'is an input'],
    ['--out job --force', 'is an input'],
    ['--out link --force', 'is an input'],
    ['--out full/../job/ --force', 'is an input'],
    ['--out full --test full/keep.txt --force', 'is an input'],
    ['--out full --findings full/keep.txt --force', 'is an input'],
    ['--out new --mended job --force', 'is an input'],
    ['--out new --mended new', 'its own place'],
    ['--out new/inner --mended new', 'its own place'],
    ['--out new --mended new/model --force', 'its own place'],
    ['--out New --mended link/../new', 'its own place'],
    ['--out new-dropped --mended new/', 'its own place'],
    ['--out new --report new/report.html', 'its own place'],
    ['--out full --classes full/labels.txt --force', 'is an input'],
    ['--out full --findings full/report.json --force', 'is an input'],
    ['--out new --report full/index.html', 'pass --force'],
    ['--out new --report full/photo.html', 'pass --force'],
    ['--out new --report full/keep.txt/page.html', 'cannot be written'],
  ])('cure %s', async (line, expected) => {
    const files = {
      'job/model/model.json': 'model',
      'job/data.npz': 'data',
      'full/keep.txt': 'keep',
      'full/labels.txt': 'a\nb',
      'full/report.json': '{}',
      'full/index.html': '<title>counterpoison: my own page</title>',
      'full/photo.trigger-2.png': 'mine',
    };
    const root = newFolder(files);
    symlinkSync(join(root, 'job'), join(root, 'link'));
    const args = `--model job/model/model.json --data job/data.npz ${line}`.split(' ');
    expect(await refusal('cure', ...args.map((arg) => (arg[0] === '-' ? arg : `${root}/${arg}`)))).toContain(expected);
    expect(contents(root)).toEqual(files);
  });

  test('the working folder is never replaced', async () => {
    const [before, root] = [process.cwd(), newFolder({ 'keep.txt': 'keep' })];
    process.chdir(root);
    const stderr = await refusal('demo', '--out', '.', '--force').finally(() => process.chdir(before));
    expect(stderr).toContain('never replaced');
  });

  test("the demo does not take a user's folder for its own", async () => {
    const root = newFolder({ 'model/metadata.json': '{"modelName":"mine"}' });
    expect(await refusal('demo', '--out', root)).toContain('pass --force');
  });
});
