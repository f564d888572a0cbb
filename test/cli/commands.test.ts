// The demo's model and images are the input of every other command here.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { isDemo } from '../../src/cli/demo/demo-folder.js';
import { loadModel } from '../../src/node/load-model.js';
import { tfjsProvider } from '../../src/tfjs/tfjs-provider.js';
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

test('cure --findings writes its folder and the mended images, and leaves its inputs alone', async () => {
  const before = contents(demo);
  const [out, mended] = [newFolder({ 'stale.txt': 'old' }), newFolder()];
  const { code, stdout } = await run(
    'cure',
    ...['--findings', findingsFile, '--out', out, '--mended', mended, '--force', '--json'],
  );
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toEqual(readJson(out, 'report.json'));
  expect(JSON.parse(stdout)).toMatchObject({ verdict: 'backdoored', cure: { outcome: 'cured' } });
  expect(readdirSync(out)).toEqual(['model', 'poisoned.csv', 'report.html', 'report.json', 'trigger-1.png']);
  expect(readJson(out, 'model/metadata.json')).toEqual(readJson(model, 'metadata.json'));
  expect(await fingerprint(join(out, 'model'))).not.toBe(await fingerprint(model));
  expect(['ring', 'triangle'].map((name) => readdirSync(join(mended, name)).length)).toEqual([500, 420]);
  expect(readdirSync(mended)).toEqual(['cross', 'ring', 'square', 'triangle']);
  expect(Object.keys(contents(`${mended}-dropped`)).sort()).toEqual([
    'left-out.txt',
    ...readJson(demo, 'truth.json').files,
  ]);
  expect(contents(demo)).toEqual(before);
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
  expect(findings).toMatchObject({ formatVersion: 1, method, settings: { preprocess: 'unit', backend: 'wasm' } });
  expect(code).toBe(findings.backdoors.length > 0 ? 1 : 0);
});

test('scan --train --base needs no model, and says that it trained one', async () => {
  const flags = ['--train', '--base', model, '--data', data, '--backend', 'wasm', '--method', 'spectral', '--json'];
  const { stdout, stderr } = await cli('scan', ...flags);
  expect(stderr).toContain('Preprocessing: signed');
  expect(JSON.parse(stdout)).toMatchObject({ data: { length: 2000 }, settings: { trained: true } });
});
