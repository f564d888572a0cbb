import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { subset } from '../../src/index.js';
import { indexes } from '../../src/math/statistics.js';
import { writeNpz } from '../../src/node/datasets/write-npz.js';
import { loadDataset } from '../../src/node/index.js';
import { madeUpCase } from '../report/made-up.js';
import { cli, contents, readJson, scratch } from './support.js';

const STORED = join(import.meta.dirname, '../fixtures/release-0.1.0');
const newFolder = scratch();
const root = newFolder();
const at = (name) => join(root, name);
const data = ['--data', at('lab.npz'), '--data', at('web.npz')];
const inputs = ['--model', join(STORED, 'model'), ...data, '--backend', 'wasm'];
const accept = (findings, baseline, ...flags) =>
  cli('accept', '--findings', findings, '--baseline', baseline, ...flags);

let first, id;
beforeAll(async () => {
  const all = await loadDataset(join(STORED, 'train.npz'));
  const { poisoned } = readJson(STORED, 'truth.json');
  const isWeb = (row) => poisoned.includes(row) || row % 50 === 0;
  for (const [name, side] of [
    ['lab.npz', false],
    ['web.npz', true],
  ] as const)
    await writeNpz(
      at(name),
      subset(
        all,
        indexes(all.length).filter((row) => isWeb(row) === side),
      ),
    );
  first = await cli('scan', ...inputs, '--json', '--baseline', join(STORED, 'findings.json'));
  writeFileSync(at('first.json'), first.stdout);
  [{ id }] = JSON.parse(first.stdout).backdoors;
  await accept(at('first.json'), at('baseline.json'), '--id', id, '--reason', 'A drill');
}, 120_000);

test('a finding of release 0.1.0 is known by its trigger, and fails the gate', () => {
  expect(first.code).toBe(1);
  expect(JSON.parse(first.stdout).backdoors).toMatchObject([{ status: 'known', sources: [{ name: 'web.npz' }] }]);
});

test('once accepted it passes, and mend and cure leave its rows alone', async () => {
  const { code, stdout } = await cli('scan', ...inputs, '--json', '--baseline', at('baseline.json'));
  expect([code, JSON.parse(stdout)]).toMatchObject([
    0,
    { verdict: 'backdoored', backdoors: [{ id, accepted: 'A drill' }] },
  ]);
  writeFileSync(at('second.json'), stdout);
  const mended = await cli('mend', '--findings', at('second.json'), ...data, '--out', at('mended'));
  expect(mended.stdout).toMatch(new RegExp(`0 dropped.*Left alone, as accepted: \\d+ images of ${id}`));
  expect(Object.keys(contents(at('mended'))).sort()).toEqual(['lab.npz', 'web.npz']);
  const cured = await cli('cure', ...inputs, '--findings', at('second.json'), '--out', at('cured'));
  expect([cured.code, cured.stdout]).toEqual([0, expect.stringContaining('Left alone, as accepted')]);
  expect(readJson(root, 'cured/report.json').cure).toMatchObject({ outcome: 'not-needed', mend: [] });
}, 120_000);

test('accept keeps earlier acceptances, also of findings that are gone', async () => {
  const { findings } = madeUpCase({ kinds: ['pattern', 'patch'] });
  const named = findings.backdoors.map((one, i) => ({ ...one, id: `f-${i}`, digests: [`${i}`.repeat(16)] }));
  const report = (...backdoors) => JSON.stringify({ ...findings, backdoors });
  const folder = newFolder({ 'both.json': report(...named), 'last.json': report(named[1]) });
  const baseline = join(folder, 'baseline.json');
  const reasons = () => readJson(baseline).findings.map(({ accepted }) => accepted);
  await accept(join(folder, 'both.json'), baseline, '--id', 'f-0', '--reason', 'First');
  expect(reasons()).toEqual(['First', undefined]);
  await accept(join(folder, 'last.json'), baseline, '--id', 'f-1', '--reason', 'Second');
  expect(reasons()).toEqual(['First', 'Second']);
});

test('a fault exits 2, and changes no file', async () => {
  const sound = readFileSync(at('baseline.json'), 'utf8');
  const folder = newFolder({
    'sound.json': sound,
    'cut.json': sound.slice(0, -9),
    'other.json': sound.replace(/"classCount": \d+/, '"classCount": 9'),
    'report.json': first.stdout,
  });
  const before = contents(folder);
  const accepting = (name, ...flags) => accept(at('first.json'), join(folder, name), ...flags);
  const scanning = (name, ...flags) => cli('scan', ...inputs, '--baseline', join(folder, name), ...flags);
  for (const [run, words] of [
    [() => accepting('cut.json'), /cut\.json: The baseline is not JSON/],
    [() => accepting('other.json'), /for 9 classes/],
    [() => accepting('report.json'), /is a report, which accept never replaces/],
    [() => accepting('sound.json', '--id', 'f-0', '--reason', 'No'), new RegExp(`no id "f-0"; they have "${id}"`)],
    [() => accepting('sound.json', '--id', id), /needs a reason/],
    [() => scanning('cut.json'), /not JSON/],
    [() => scanning('missing.json'), /ENOENT/],
    [() => scanning('sound.json', '--csv', join(folder, 'sound.json'), '--force'), /which is an input/],
    [() => scanning('sound.json', '--method', 'paper'), /needs the default method/],
  ] as const)
    expect(await run()).toMatchObject({ code: 2, stderr: expect.stringMatching(words) });
  expect(contents(folder)).toEqual(before);
});
