// The first promise: the last release's examples, and the code in its manual, compile and run against the built package.
// Today's manual is then run in the same place.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { blocksOf, inFolder, pagesOfManual } from './manual.mjs';

const RELEASE = { version: '0.1.0', commit: '6a4cc83f3df518e561bc3f0943de03475426776f' };

/**
 * The programs that no longer work, each with words of its upgrade step in CHANGELOG.md. A program is an example's
 * file, or a page and the line of a block: `'docs/cure.md:5': 'pass findings'`.
 */
const BREAKS = {};

const root = resolve('.');
if (spawnSync('git', ['cat-file', '-e', `${RELEASE.commit}^{commit}`]).status !== 0) {
  console.log(
    `Release ${RELEASE.version} (${RELEASE.commit}) is not in this copy's history, so its programs were not tried.`,
  );
  console.log('Use a full clone, or run `git fetch --unshallow`.');
  process.exit(77);
}

// The release's files, around today's package.
const folder = mkdtempSync(join(tmpdir(), 'counterpoison-release-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
execFileSync('git', ['archive', '--output', join(folder, 'release.tar'), RELEASE.commit]);
execFileSync('tar', ['-xf', 'release.tar'], { cwd: folder });
for (const name of ['package.json', 'report.schema.json', 'dist'])
  cpSync(name, join(folder, name), { recursive: true });
rmSync(join(folder, 'src'), { recursive: true });
for (const name of ['node_modules', 'src']) symlinkSync(resolve(name), join(folder, name));
/** Today's examples run in a check of their own. */
const isUnchanged = (...paths) =>
  spawnSync('git', ['diff', '--quiet', RELEASE.commit, '--', ...paths], { cwd: root }).status === 0;
const changelog = readFileSync('CHANGELOG.md', 'utf8').replace(/\s+/g, ' ');
process.chdir(folder);

const failed = [];
for (const [program, words] of Object.entries(BREAKS)) {
  if (!changelog.includes(words)) failed.push(`CHANGELOG.md does not say "${words}", for ${program}`);
  const [file, line] = program.split(':');
  if (!line) writeFileSync(file, '');
  else {
    const { code } = blocksOf(file).find((block) => block.line === Number(line));
    writeFileSync(file, readFileSync(file, 'utf8').replace(code, code.replace(/.+/g, '')));
  }
}

function attempt(name, ...args) {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8', maxBuffer: 2 ** 28 });
  console.log(`${name}: ${status === 0 ? 'ok' : 'FAILED'} in ${Math.round((performance.now() - start) / 1000)} s`);
  if (status !== 0) failed.push(`${name}\n${stdout}${stderr}`);
}

const stored = join(root, 'test/fixtures', `release-${RELEASE.version}`);
attempt(`${pagesOfManual().length} pages and the examples compile`, join(root, 'scripts/check-docs.mjs'));
if (!isUnchanged('examples/browser'))
  attempt('The browser example compiles', 'node_modules/typescript/bin/tsc', '-p', 'examples/browser');
for (const name of ['manual.mjs', 'run-manual.mjs']) cpSync(join(root, 'scripts', name), join('scripts', name));
attempt("The manual's code runs", 'scripts/run-manual.mjs', stored);
for (const example of inFolder('examples', '.ts'))
  if (!isUnchanged(example, 'examples/support')) attempt(example, '--import', 'tsx', example);
if (!isUnchanged('examples/queue'))
  attempt(
    'examples/queue',
    '--import',
    'tsx',
    'examples/queue/drill.ts',
    join(stored, 'model'),
    join(stored, 'train.npz'),
    'unit',
  );

for (const page of pagesOfManual()) rmSync(page);
for (const page of pagesOfManual(root)) cpSync(page, relative(root, page));
attempt("Today's manual's code runs", 'scripts/run-manual.mjs', stored);

for (const fault of failed) console.error(`\nfailed: ${fault}`);
process.exitCode = failed.length > 0 ? 1 : 0;
