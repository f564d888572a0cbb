// The second promise. Release 0.1.0 wrote report-v1.json, by its demo, and what lies in release-0.1.0: a small job with
// all that it stores of one, and a trigger of each kind. Never write them again: every later version must open them.
import { Ajv2020 } from 'ajv/dist/2020.js';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import schema from '../report.schema.json';
import { mergeScan, neutralize, scanRunner, screen, stamp, stamped, subset } from '../src/index.js';
import { indexes } from '../src/math/statistics.js';
import { loadDataset, loadModel, useBackend } from '../src/node/index.js';
import { writeImageFolder } from '../src/node/write-image-folder.js';
import { htmlReport, poisonedCsv, readReport, textSummary, triggerPng } from '../src/report/index.js';
import { attackSuccess, detectionRates, plantAttack } from '../src/research.js';
import { VERSION } from '../src/support/version.js';
import { tfjsProvider } from '../src/tfjs/index.js';
import { cli, readJson, scratch } from './cli/support.js';

const newFolder = scratch();
const STORED = join(import.meta.dirname, 'fixtures/release-0.1.0');
const textOf = (name) => readFileSync(join(STORED, name), 'utf8');

await useBackend({ backend: 'wasm' });
const { model, classNames } = await loadModel(join(STORED, 'model'));
const provider = tfjsProvider(model, { preprocess: 'unit', classNames });
const data = await loadDataset(join(STORED, 'train.npz'));
const findings = readReport(textOf('findings.json'));
const truth = readJson(STORED, 'truth.json');

describe('findings and reports', () => {
  test.each(['findings.json', 'paper-findings.json', 'report.json', '../report-v1.json'])(
    '%s keeps to the schema, and opens whole',
    (name) => {
      const stored = JSON.parse(textOf(name));
      expect(new Ajv2020({ allowUnionTypes: true }).validate(schema, stored)).toBe(true);
      expect(readReport(textOf(name))).toMatchObject(stored);
    },
  );

  test('its findings get ids, the same at each reading', () => {
    expect(findings.backdoors.map(({ id }) => id)).toEqual(['f-00b518b5']);
  });

  test("the demo's report gives every kind of output", async () => {
    const report = readReport(textOf('../report-v1.json'));
    expect(textSummary(report)).toContain('“triangle” pass for “ring” (80 poisoned images)');
    expect(poisonedCsv(report).match(/,1,ring,drop,3,triangle,1,/g)).toHaveLength(80);
    expect(await htmlReport(report)).toContain('the cure removed it');
  });

  test('a page can still be made with the model and the data', async () => {
    const page = await htmlReport(readReport(textOf('report.json')), { data, provider });
    expect(page.match(/data:image\/png/g)!.length).toBeGreaterThan(10);
  });

  test('findings still cure, from the image files that they were made from', async () => {
    const root = newFolder();
    await writeImageFolder(join(root, 'data'), data);
    const inputs = ['--model', join(STORED, 'model'), '--data', join(root, 'data'), '--backend', 'wasm'];
    const { stdout, stderr } = await cli(
      'cure',
      ...inputs,
      '--findings',
      join(STORED, 'findings.json'),
      '--out',
      join(root, 'out'),
      '--json',
    );
    expect(stderr).not.toMatch(/error|again/);
    expect(JSON.parse(stdout).backdoors).toMatchObject(findings.backdoors);
    const cured = tfjsProvider((await loadModel(join(root, 'out/model'))).model, { preprocess: 'unit' });
    const { targetClass, baseClasses } = truth.backdoors[0];
    const base = subset(
      data,
      indexes(data.length).filter((row) => baseClasses.includes(data.labels[row])),
    );
    const success = (classifier) => attackSuccess(classifier, stamped(base, truth.trigger), targetClass);
    expect(await success(provider)).toBeGreaterThan(0.9);
    expect(await success(cured)).toBeLessThan(0.05);
  });

  test("the published method's findings are still taken for this model and data", async () => {
    const cured = await neutralize(provider, data, { findings: readReport(textOf('paper-findings.json')) });
    expect(cured.report).toMatchObject({ method: 'paper', verdict: 'clean' });
    cured.dispose();
  });

  test('clean findings do not answer for files that their scan passed over', async () => {
    const doubts = ['1 file was not scanned.'];
    const clean = { ...findings, verdict: 'clean' as const, backdoors: [], version: VERSION };
    const cured = await neutralize(provider, { ...data, doubts }, { findings: clean });
    expect(cured.report).toMatchObject({ verdict: 'inconclusive', doubts, cure: { outcome: 'unknown' } });
    cured.dispose();
  });

  test('its clean verdict is not repeated by a cure', async () => {
    const cured = await neutralize(provider, data, { findings: { ...findings, verdict: 'clean', backdoors: [] } });
    expect(cured.report).toMatchObject({ doubts: [expect.stringMatching(/Scan again/)], cure: { outcome: 'unknown' } });
    cured.dispose();
  });

  test("the published method's clean findings screen nothing", async () => {
    const pixels = await data.read(truth.poisoned);
    expect(() => screen(readReport(textOf('paper-findings.json')), pixels)).toThrow(/recovers no trigger/);
  });
});

describe('a plan', () => {
  const [plan, results] = ['plan.json', 'results.json'].map((name) => readJson(STORED, name));

  test('merges with its results, in any order, to the findings of its day', async () => {
    const { verdict, backdoors, suspects, classes, fingerprints } = readJson(STORED, 'findings.json');
    const merged = await mergeScan(data, plan, results.toReversed());
    expect(merged).toMatchObject({ verdict, backdoors, suspects, classes, fingerprints });
    expect(readReport(JSON.stringify(merged)).verdict).toBe('backdoored');
  });

  test('is never merged with a result missing', async () => {
    await expect(mergeScan(data, plan, results.slice(1))).rejects.toThrow(/result/);
  });

  test('that was cut short is not finished by another version', async () => {
    await expect(scanRunner(provider, data)(plan.jobs[0])).rejects.toThrow(/version 0\.1\.0/);
  });
});

describe('triggers', () => {
  test.each(['blend', 'moving-patch', 'warp', 'sticker'])(
    'a %s is stamped as before, screened for and drawn',
    (name) => {
      const { trigger, changes, ...rest } = readJson(STORED, `triggers/${name}.json`);
      const { shape, range } = trigger;
      const plain = rest.plain ?? indexes(shape[0] * shape[1] * shape[2]).map((i) => 100 + (i % 7));
      const marked = stamp(plain, trigger, { seed: 1 });
      expect(marked.every((value, i) => Math.abs(value - (changes[i] ?? plain[i])) < 0.1)).toBe(true);
      const held = { backdoors: [{ ...findings.backdoors[0], trigger }], data: { length: 1, shape, range } };
      expect(screen(held, [...plain, ...marked]).map(({ triggered }) => triggered)).toEqual([false, true]);
      expect(Buffer.from(triggerPng(trigger)).toString('latin1', 1, 4)).toBe('PNG');
    },
  );

  test("the findings' pattern picks out the poisoned rows", async () => {
    const screened = screen(findings, await data.read(indexes(data.length)));
    expect(indexes(data.length).filter((row) => screened[row].triggered)).toEqual(truth.poisoned);
  });
});

test('a truth still scores findings, and its trigger can be planted again', async () => {
  const rates = detectionRates(findings.backdoors[0].poisoned, truth.poisoned, data.length);
  expect(rates).toMatchObject({ caught: 30, falselyFlagged: 0 });
  const { targetClass, baseClasses } = truth.backdoors[0];
  const attack = plantAttack(data, { trigger: truth.trigger, targetClass, baseClasses });
  expect(await attackSuccess(provider, attack.triggered(data), targetClass)).toBeGreaterThan(0.9);
});

test('the commands screen and mend take its findings and its report', async () => {
  const inputs = ['--findings', join(STORED, 'report.json'), '--data', join(STORED, 'train.npz'), '--json'];
  const screened = await cli('screen', ...inputs, '--model', join(STORED, 'model'), '--backend', 'wasm');
  expect([screened.code, JSON.parse(screened.stdout).triggered]).toEqual([1, truth.poisoned]);
  expect(screened.stderr).toContain('only by its pixels');
  const mended = await cli('mend', ...inputs, '--out', join(newFolder(), 'out'));
  expect(JSON.parse(mended.stdout)).toMatchObject({ copied: true, dropped: truth.poisoned, relabelled: [] });
});
