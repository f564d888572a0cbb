// Tries the package as a user gets it: packed, installed into an empty folder, loaded both ways, and run.
// With --git it installs the last commit from a git URL instead.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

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

console.log('The demo finds its backdoor and cures it.');
const cli = join(folder, 'node_modules', '.bin', name);
run(cli, ['demo', '--out', 'demo']);

function scan(model, data, ...flags) {
  const args = ['scan', '--model', model, '--data', data, '--json', ...flags];
  const { status, stdout } = spawnSync(cli, args, { cwd: folder, maxBuffer: 2 ** 28, stdio: ['ignore', 'pipe', 2] });
  assert.equal(status, 1);
  return JSON.parse(stdout);
}

console.log('Every entry point loads, and workers run, by import and by require.');
const expected = scan('demo/model', 'demo/data', '--preprocess', 'unit', '--workers', '1').backdoors;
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
      const findings = await scanFiles({ model: 'demo/model', data: 'demo/data', preprocess: 'unit' }, { workers: 2 });
      (${load}('node:fs')).writeFileSync('${file}.json', JSON.stringify(findings));
    })();`,
  );
  run(process.execPath, [file]);
  assert.deepEqual(readJson(folder, `${file}.json`).backdoors, expected);
}

const cases = resolve('../shared/cases');
if (existsSync(cases)) {
  console.log('The installed command scans f-patch.');
  run(process.execPath, [join(cases, 'cases.mjs'), 'f-patch', join(folder, 'f-patch')]);
  const { backdoors } = scan(join(cases, 'f-patch'), 'f-patch/train.npz');
  const [truth] = readJson(cases, 'f-patch/case.json').backdoors;
  assert.deepEqual(
    backdoors.map(({ targetClass }) => targetClass),
    [truth.targetClass],
  );
  const caught = backdoors[0].poisoned.filter((row) => truth.rows.includes(row)).length;
  console.log(`${caught} of ${truth.rows.length} poisoned rows among ${backdoors[0].poisoned.length} flagged`);
  assert.ok(caught >= 0.9 * truth.rows.length);
}

console.log('The core loads with none of the heavy dependencies installed.');
for (const heavy of ['@tensorflow', 'sharp', 'hyparquet', 'csv-parse', 'fast-png', '@zip.js', 'piscina', 'commander'])
  rmSync(join(folder, 'node_modules', heavy), { recursive: true, force: true });
run(process.execPath, ['--input-type=commonjs', '--eval', `require('${name}'); import('${name}')`]);
