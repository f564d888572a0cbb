// The demo's model and images are the input of every other command here.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { beforeAll, expect, test } from 'vitest';
import { isDemo } from '../../src/cli/demo/demo-folder.js';
import { loadModel } from '../../src/node/load-model.js';
import { tfjsProvider } from '../../src/tfjs/tfjs-provider.js';
import { fileOf, npy, npz } from '../node/datasets/files.js';
import { cli, contents, readJson, scratch } from './support.js';

const newFolder = scratch();
const demo = newFolder();
const [model, data] = [join(demo, 'model'), join(demo, 'data')];
const findingsFile = join(demo, 'cured/report.json');
const run = (command, ...flags) => cli(command, '--model', model, '--data', data, '--backend', 'wasm', ...flags);
const fingerprint = async (path) => tfjsProvider((await loadModel(path)).model).fingerprint();

let demoRun;
beforeAll(async () => {
  demoRun = await cli('demo', '--out', demo, '--backend', 'wasm', '--json');
});

test('the demo finds what it planted, and cures it', () => {
  expect(demoRun.code).toBe(0);
  const { backdoors, cure } = JSON.parse(demoRun.stdout);
  expect(backdoors).toMatchObject(readJson(demo, 'truth.json').backdoors);
  expect(cure).toMatchObject({ outcome: 'cured', measuredOn: 'test' });
  expect(cure.before.backdoors[0].attackSuccess.value).toBeGreaterThan(0.9);
  expect(cure.after.backdoors[0].attackSuccess.value).toBeLessThan(0.05);
  expect(readdirSync(demo)).toEqual(['cured', 'data', 'files.txt', 'model', 'report.html', 'truth.json']);
  expect(isDemo(demo)).toBe(true);
});

test('scan exits 1, says what it detected, and writes the page, the trigger and the list', async () => {
  const out = newFolder();
  const outputs = ['--report', join(out, 'r.html'), '--csv', join(out, 'r.csv')];
  const { code, stdout, stderr } = await run('scan', '--json', ...outputs);
  expect(code).toBe(1);
  expect(stderr).toContain('Preprocessing: unit (detected');
  const truth = readJson(demo, 'truth.json');
  expect(JSON.parse(stdout)).toMatchObject({ verdict: 'backdoored', backdoors: truth.backdoors });
  expect(readdirSync(out)).toEqual(['r.csv', 'r.html', 'r.trigger-1.png']);
  expect(readFileSync(join(out, 'r.csv'), 'utf8')).toContain(truth.files[0]);
});

test('cure --findings writes its folder and the mended images as reviewed, and leaves its inputs alone', async () => {
  const before = contents(demo);
  const [out, mended] = [newFolder({ 'stale.txt': 'old' }), newFolder()];
  const { files, backdoors } = readJson(demo, 'truth.json');
  const [first] = backdoors[0].poisoned;
  const review = join(newFolder({ 'r.csv': `row;action;new_class\n${first};relabel;triangle\n0;drop` }), 'r.csv');
  const { code, stdout } = await run(
    'cure',
    ...['--findings', findingsFile, '--review', review, '--out', out, '--mended', mended, '--force', '--json'],
  );
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toEqual(readJson(out, 'report.json'));
  expect(JSON.parse(stdout)).toMatchObject({ verdict: 'backdoored', cure: { outcome: 'cured' } });
  expect(readdirSync(out)).toEqual(['model', 'poisoned.csv', 'report.html', 'report.json', 'trigger-1.png']);
  expect(readJson(out, 'model/metadata.json')).toEqual(readJson(model, 'metadata.json'));
  expect(await fingerprint(join(out, 'model'))).not.toBe(await fingerprint(model));
  expect(['ring', 'triangle'].map((name) => readdirSync(join(mended, name)).length)).toEqual([500, 421]);
  expect(readJson(out, 'report.json').cure.mend.slice(0, 2)).toEqual([
    { row: 0, action: 'drop' },
    { row: first, action: 'relabel', label: backdoors[0].baseClasses[0] },
  ]);
  expect(readdirSync(mended)).toEqual(['cross', 'ring', 'square', 'triangle']);
  expect(Object.keys(contents(`${mended}-dropped`)).sort()).toEqual([
    'changes.csv',
    `cross/${readdirSync(join(data, 'cross'))[0]}`,
    'left-out.txt',
    ...files.slice(1),
  ]);
  expect(contents(demo)).toEqual(before);
});

test('screen names the carriers among unlabelled images, also darker ones, and never passes what it has not checked', async () => {
  const [carrier, plain] = [readJson(demo, 'truth.json').files[0], `cross/${readdirSync(join(data, 'cross'))[0]}`];
  const folder = newFolder({ 'b/notes.txt': 'no image' });
  const screen = (path, ...flags) =>
    cli('screen', '--model', model, '--backend', 'wasm', '--findings', findingsFile, '--data', path, ...flags);
  cpSync(join(data, plain), join(folder, 'a.png'));
  expect(await screen(folder)).toEqual({ code: 0, stdout: 'No trigger was found on 1 image.\n', stderr: '' });
  writeFileSync(join(folder, 'b/cut.png'), readFileSync(join(data, carrier)).subarray(0, 99));
  expect(await screen(folder)).toMatchObject({ code: 3, stdout: expect.stringContaining('b/cut.png cannot be read') });
  await sharp(join(data, carrier)).linear(0.8).jpeg({ quality: 50 }).toFile(join(folder, 'b/upload.jpg'));
  const { code, stdout } = await screen(folder, '--json');
  expect([code, JSON.parse(stdout)]).toMatchObject([
    1,
    { formatVersion: 1, triggered: [2], matches: [{ file: 'b/upload.jpg', backdoor: 0 }] },
  ]);
  expect(await screen(join(folder, 'b/upload.jpg'))).toMatchObject({ code: 1 });

  const pixels = Buffer.concat(
    await Promise.all([plain, carrier].map((name) => sharp(join(data, name)).raw().toBuffer())),
  );
  for (const file of [
    fileOf('new.csv', `${pixels.subarray(0, 1200).join()}\n${pixels.subarray(1200).join()}`),
    fileOf('new.npy', npy('|u1', [2, 20, 20, 3], pixels)),
    fileOf(
      'new.npz',
      npz({
        arr_0: npy(
          '<f4',
          [2, 20, 20, 3],
          [...pixels].map((value) => value / 255),
        ),
      }),
    ),
  ])
    expect(JSON.parse((await screen(file, '--json')).stdout)).toMatchObject({ triggered: [1], unchecked: [] });

  const doubted = newFolder({ 'f.json': JSON.stringify({ ...readJson(findingsFile), doubts: ['Too few.'] }) });
  expect(await screen(join(folder, 'a.png'), '--findings', join(doubted, 'f.json'))).toMatchObject({ code: 3 });
  expect(await screen(folder, '--model', join(demo, 'cured/model'))).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('another model'),
  });
});

test('after a clean verdict the model is written with the same weights', async () => {
  const clean = { ...readJson(findingsFile), verdict: 'clean', backdoors: [], cure: undefined };
  const folder = newFolder({ 'clean.json': JSON.stringify(clean) });
  const { code } = await run('cure', '--findings', join(folder, 'clean.json'), '--out', join(folder, 'out'));
  expect(code).toBe(0);
  expect(await fingerprint(join(folder, 'out/model'))).toBe(await fingerprint(model));
});

test('findings for another model are refused, and nothing is written', async () => {
  const out = join(newFolder(), 'out');
  const result = await run('cure', '--model', join(demo, 'cured/model'), '--findings', findingsFile, '--out', out);
  expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('another model') });
  expect(existsSync(out)).toBe(false);
});

test('--force spares weights that lie in a folder of their own', async () => {
  const folder = newFolder();
  const json = readJson(model, 'model.json');
  const [weights] = json.weightsManifest[0].paths;
  cpSync(join(model, weights), join(folder, 'shards', weights));
  json.weightsManifest[0].paths = [`shards/${weights}`];
  writeFileSync(join(folder, 'model.json'), JSON.stringify(json));
  const result = await run('cure', '--model', folder, '--out', join(folder, 'shards'), '--force');
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('is an input') });
});

test('the wrong number of class names is refused', async () => {
  const { code, stderr } = await run('scan', '--classes', 'a,b');
  expect([code, stderr]).toEqual([2, expect.stringContaining('4 classes, but 2 class names')]);
});

test('a preprocessing that the model does not fit is never "clean"', async () => {
  const { code, stdout } = await run('scan', '--preprocess', '5/1');
  expect([code, stdout]).toEqual([3, expect.stringContaining('Inconclusive')]);
});

test.each(['paper', 'clustering', 'spectral'])('scan --method %s', async (method) => {
  const { code, stdout } = await run('scan', '--method', method, '--preprocess', 'unit', '--json');
  const findings = JSON.parse(stdout);
  expect(findings).toMatchObject({
    formatVersion: 1,
    method,
    settings: { preprocess: 'unit', backend: 'wasm', engine: 'wasm-kernels' },
  });
  expect(code).toBe(findings.backdoors.length > 0 ? 1 : 0);
});

test('scan --train --base needs no model, and says that it trained one', async () => {
  const flags = ['--train', '--base', model, '--data', data, '--backend', 'wasm', '--method', 'spectral', '--json'];
  const { stdout, stderr } = await cli('scan', ...flags);
  expect(stderr).toContain('Preprocessing: signed');
  expect(JSON.parse(stdout)).toMatchObject({ data: { length: 2000 }, settings: { trained: true } });
});
