// Tries the package as a user gets it: packed, installed into an empty folder, loaded both ways, and run.
// With --git it installs the last commit from a git URL instead. $OTHER_NODES lists the programs of other Node versions,
// as $PATH lists folders: each scans a small job. With --thorough every Node scans f-patch too.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { brokenLinks, pagesOfManual } from './manual.mjs';

const root = resolve('.');
const folder = mkdtempSync(join(tmpdir(), 'counterpoison-user-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const run = (command, args, cwd = folder) => execFileSync(command, args, { cwd, stdio: ['ignore', 2, 2] });
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));
const { name, version } = readJson(root, 'package.json');

function pack() {
  run('npm', ['pack', '--silent', '--ignore-scripts', '--pack-destination', folder], root);
  const archive = join(folder, `${name}-${version}.tgz`);
  run('npx', ['attw', archive, '--format', 'ascii'], root);
  return archive;
}

writeFileSync(join(folder, 'package.json'), '{ "private": true }');
run('npm', ['install', '--prefer-offline', process.argv.includes('--git') ? `git+${pathToFileURL(root)}` : pack()]);

console.log("The manual's links work from node_modules.");
assert.deepEqual(pagesOfManual(join(folder, 'node_modules', name)).flatMap(brokenLinks), []);

console.log('The demo finds its backdoor and cures it.');
const cli = join(folder, 'node_modules', '.bin', name);
run(cli, ['demo', '--out', 'demo']);

function scan(node, model, data, ...flags) {
  const args = [cli, 'scan', '--model', model, '--data', data, '--json', ...flags];
  const { status, stdout } = spawnSync(node, args, { cwd: folder, maxBuffer: 2 ** 28, stdio: ['ignore', 'pipe', 2] });
  assert.equal(status, 1);
  return JSON.parse(stdout);
}

console.log('Every entry point loads, and workers run, by import and by require.');
const small = ['model', 'train.npz'].map((file) => join(root, 'test/fixtures/release-0.1.0', file));
const expected = scan(process.execPath, ...small, '--preprocess', 'unit', '--workers', '1').backdoors;
const rowsOf = (backdoors) => backdoors.map(({ poisoned }) => poisoned);
for (const [file, load] of [
  ['user.mjs', 'await import'],
  ['user.cjs', 'require'],
]) {
  writeFileSync(
    join(folder, file),
    `(async () => {
      for (const [entry, name] of [['', 'scan'], ['/tfjs', 'tfjsProvider'], ['/report', 'htmlReport'], ['/research', 'gaussianCase']])
        if (typeof (${load}('counterpoison' + entry))[name] !== 'function') throw new Error(name + ' is missing');
      const { scanFiles } = ${load}('counterpoison/node');
      const [model, data] = ${JSON.stringify(small)};
      const findings = await scanFiles({ model, data, preprocess: 'unit' }, { workers: 2 });
      (${load}('node:fs')).writeFileSync('${file}.json', JSON.stringify(findings));
    })();`,
  );
  run(process.execPath, [file]);
  assert.deepEqual(readJson(folder, `${file}.json`).backdoors, expected);
}

const otherNodes = (process.env.OTHER_NODES ?? '').split(delimiter).filter(Boolean);
const versionOf = (node) => execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();
if (otherNodes.length === 0) console.log('$OTHER_NODES is empty, so no other version of Node is tried.');
for (const node of otherNodes) {
  console.log(`On Node ${versionOf(node)}, every entry point loads, and workers scan a small job.`);
  const entries = ['', '/tfjs', '/node', '/report', '/research'].map((entry) => `'${name}${entry}'`);
  run(node, [
    '--input-type=commonjs',
    '--eval',
    entries.map((entry) => `require(${entry}); import(${entry});`).join(''),
  ]);
  const { backdoors } = scan(node, ...small, '--preprocess', 'unit', '--workers', '2');
  assert.deepEqual(rowsOf(backdoors), rowsOf(expected));
}

const cases = resolve('../shared/cases');
if (process.argv.includes('--thorough') && existsSync(cases)) {
  run(process.execPath, [join(cases, 'cases.mjs'), 'f-patch', join(folder, 'f-patch')]);
  const [truth] = readJson(cases, 'f-patch/case.json').backdoors;
  for (const node of [process.execPath, ...otherNodes]) {
    console.log(`The installed command scans f-patch on Node ${versionOf(node)}.`);
    const { backdoors } = scan(node, join(cases, 'f-patch'), 'f-patch/train.npz');
    assert.deepEqual(
      backdoors.map(({ targetClass }) => targetClass),
      [truth.targetClass],
    );
    const caught = backdoors[0].poisoned.filter((row) => truth.rows.includes(row)).length;
    console.log(`${caught} of ${truth.rows.length} poisoned rows among ${backdoors[0].poisoned.length} flagged`);
    assert.ok(caught >= 0.9 * truth.rows.length);
  }
}

console.log('The core loads with none of the heavy dependencies installed.');
for (const heavy of ['@tensorflow', 'sharp', 'hyparquet', 'csv-parse', 'fast-png', '@zip.js', 'piscina', 'commander'])
  rmSync(join(folder, 'node_modules', heavy), { recursive: true, force: true });
run(process.execPath, ['--input-type=commonjs', '--eval', `require('${name}'); import('${name}')`]);
