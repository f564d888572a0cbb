// Runs every check after an install, goes on past a failure, and counts. Each test is one check, and so is each step.
import { spawn } from 'node:child_process';
import { closeSync, existsSync, mkdtempSync, openSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Only a step that hangs takes so long. */
const STEP_LIMIT_MS = 25 * 60_000;
const scratch = mkdtempSync(join(tmpdir(), 'counterpoison-checks-'));
/** The exit code by which a step says that it could not run, as in Automake. */
const SKIPPED = 77;
const failed = [];
const skipped = [];
let passed = 0;
let started = 0;

/** Runs a command, and prints its output in one piece. Gives nothing where it was skipped. */
async function succeeds(command, ...args) {
  const log = join(scratch, `${started++}.log`);
  const output = openSync(log, 'w');
  const start = performance.now();
  const child = spawn(command, args, { stdio: ['ignore', output, output], timeout: STEP_LIMIT_MS });
  const code = await new Promise((resolve) => child.on('error', resolve).on('exit', resolve));
  const ok = code === SKIPPED ? undefined : code === 0;
  const outcome = ok ? 'ok' : ok === false ? 'FAILED' : 'SKIPPED';
  closeSync(output);
  const seconds = Math.round((performance.now() - start) / 1000);
  console.log(`$ ${command} ${args.join(' ')}\n${readFileSync(log, 'utf8')}${outcome} in ${seconds} s\n`);
  return ok;
}

async function step(...command) {
  const ok = await succeeds(...command);
  if (ok) passed++;
  else (ok === false ? failed : skipped).push(command.join(' '));
}

async function tests(script) {
  const file = join(scratch, `${started}.json`);
  const reporters = ['--reporter=default', '--reporter=json', `--outputFile.json=${file}`];
  const ok = await succeeds('npm', 'run', script, '--', ...reporters);
  const files = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).testResults : [];
  const results = files.flatMap(({ assertionResults }) => assertionResults);
  const failures = results.filter(({ status }) => status === 'failed').map(({ fullName }) => fullName);
  passed += results.filter(({ status }) => status === 'passed').length;
  // A file that does not load, a hook that throws, or a crash fails no single test.
  for (const { name, status, assertionResults } of files)
    if (status === 'failed' && assertionResults.every((test) => test.status !== 'failed')) failures.push(name);
  failed.push(...failures);
  if (failures.length === 0 && (!ok || results.length === 0)) failed.push(`npm run ${script}`);
}

const small = ['model', 'train.npz'].map((file) => join('test/fixtures/release-0.1.0', file));
const examples = readdirSync('examples').filter((name) => name.endsWith('.ts'));
// The longest first, so that the two lanes end together.
const checks = [
  () => tests('test'),
  () => step('npm', 'run', 'check:package'),
  () => tests('test:browser'),
  () => step('npm', 'run', 'check:release'),
  () => step('npm', 'run', 'lint'),
  () => step('npx', 'tsx', 'examples/queue/drill.ts', ...small, 'unit'),
  () => step('npm', 'run', 'typecheck'),
  () => step('npm', 'run', 'check:docs'),
  () => step('npm', 'run', 'docs:api', '--', '--out', join(scratch, 'api')),
  () => step('node', 'scripts/build-kernels.mjs', '--check'),
  () => step('node', 'scripts/build-schema.mjs', '--check'),
  () => step('npx', 'publint', '--strict'),
  ...examples.map((name) => () => step('npx', 'tsx', join('examples', name))),
];

async function lane() {
  while (checks.length > 0) await checks.shift()();
}
await Promise.all([lane(), lane()]);

rmSync(scratch, { recursive: true, force: true });
for (const name of skipped) console.log(`skipped: ${name}`);
for (const name of failed) console.log(`failed: ${name}`);
console.log(`${passed} passed, ${failed.length} failed`);
process.exitCode = failed.length > 0 ? 1 : 0;
