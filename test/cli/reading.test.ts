// The paper's method stands in for the scan: it is quick, and reads the data in the same way.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { fingerprintData } from '../../src/data/fingerprint.js';
import { loadDataset, saveModel } from '../../src/node/index.js';
import { openInputs } from '../../src/node/open-inputs.js';
import { folderOf, png } from '../node/datasets/files.js';
import { grid, LABELS, seen, SIDE, spotModel } from '../tfjs/reading-cases.js';
import { cli, readJson } from './support.js';

const model = folderOf({});
const narrow = (row) =>
  png(
    [SIDE, 4, 1],
    grid(SIDE, 4, (y, x) => seen(row, y, x + 2)),
  );
const data = folderOf(Object.fromEntries(LABELS.map((label, row) => [`${'ab'[label]}/${row}.png`, narrow(row)])));
const run = (command, ...flags) =>
  cli(command, '--model', model, '--data', data, '--backend', 'wasm', '--method', 'paper', ...flags);

async function cure(findings, ...flags) {
  const folder = folderOf({});
  writeFileSync(join(folder, 'f.json'), JSON.stringify(findings));
  const result = await run('cure', '--findings', join(folder, 'f.json'), '--out', join(folder, 'out'), ...flags);
  return { ...result, report: () => readJson(folder, 'out/report.json') };
}

let scanned;
beforeAll(async () => {
  await saveModel(spotModel(), model);
  scanned = await run('scan', '--json');
});

test('scan says which reading it chose, and the findings record all of it', () => {
  expect(scanned.stderr).toMatch(/Reading: .*--fit pad \(chosen/);
  const reading = {
    resize: 'pillow',
    fit: 'pad',
    exif: 'ignore',
    alpha: 'drop',
    transpose: false,
    classOrder: 'numeric',
  };
  expect(JSON.parse(scanned.stdout).settings).toMatchObject({ ...reading, preprocess: 'unit' });
});

test('what was settled opens to the same rows, with nothing left to choose', async () => {
  const { settled } = await openInputs({ model, data, backend: 'wasm' });
  const again = await openInputs(settled);
  expect([again.accuracy, await fingerprintData(again.data)]).toEqual([
    undefined,
    JSON.parse(scanned.stdout).fingerprints.data,
  ]);
});

test('cure reads the data as the findings say, and refuses a flag against them', async () => {
  const named = JSON.parse((await run('scan', '--json', '--fit', 'crop', '--transpose')).stdout);
  expect((await cure(named)).report().settings).toMatchObject({ fit: 'crop', transpose: true });
  expect((await cure(named, '--fit', 'pad')).stderr).toContain('were made with --fit crop, not pad');
});

test('findings of release 0.1.0 are kept if the data reads as it did, and otherwise made anew', async () => {
  const findings = JSON.parse(scanned.stdout);
  const stored = (fingerprint) => ({
    ...findings,
    settings: { seed: 7, preprocess: 'unit', fit: 'stretch' },
    fingerprints: { model: findings.fingerprints.model, data: fingerprint },
  });
  const same = await cure(stored(findings.fingerprints.data));
  expect([same.stderr.includes('Scanning again'), same.report().settings.seed]).toEqual([false, 7]);
  const stretched = await cure(stored(await fingerprintData(await loadDataset(data, { shape: [SIDE, SIDE, 1] }))));
  expect(stretched.stderr).toMatch(/other pixels or rows.*Scanning again/);
  expect(stretched.report()).toMatchObject({ settings: { fit: 'pad' }, fingerprints: findings.fingerprints });
});
