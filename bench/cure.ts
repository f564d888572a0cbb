// npm run bench:cure -- FOLDER [CASE...] [--backend NAME] [--method paper] [--seed N] [--findings DIR] [--results DIR]
// --findings takes what bench:detect saved, and skips the scans. --results keeps each case's figures and cured model,
// and a later run with the same settings goes on from there.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { type Cure, type Findings, neutralize, scan } from '../src/index.js';
import { mean } from '../src/math/statistics.js';
import { type BackendOptions, saveModel, useBackend } from '../src/node/index.js';
import { caseNames, openCase, type Truth } from './cases.js';
import { kept, readJson } from './kept.js';
import { type ModelScore, scoreModel } from './score-cure.js';

interface Result {
  /** The original's accuracy and attack success in points, as the case records them. */
  before: Pick<ModelScore, 'accuracy' | 'attackSuccess'>;
  after: ModelScore;
  cure: Cure;
  seconds: number;
}

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { backend: text, method: text, seed: text, findings: text, results: text },
});
const [folder, ...chosen] = positionals;
if (!folder) throw new Error('Name a folder of cases: npm run bench:cure -- FOLDER [CASE...]');
const backend = await useBackend({ backend: values.backend as BackendOptions['backend'], threads: 1 });
const options = { method: (values.method ?? 'default') as 'default' | 'paper', seed: Number(values.seed ?? 0) };
const results = values.results ?? mkdtempSync(join(tmpdir(), 'bench-cure-'));
mkdirSync(results, { recursive: true });

async function run(name: string, modelFolder: string): Promise<Result> {
  const { truth, model, provider, data, set } = await openCase(folder, name);
  const findings = values.findings
    ? readJson<Findings>(join(values.findings, `${name}.json`))
    : await scan(provider, data, options);
  const start = process.cpuUsage();
  const cured = await neutralize(provider, data, { ...options, findings });
  const { user, system } = process.cpuUsage(start);
  rmSync(modelFolder, { recursive: true, force: true });
  await saveModel(cured.model, modelFolder);
  cured.dispose();
  model.dispose();
  const attackSuccess = 100 * Math.max(...truth.backdoors.map((backdoor) => backdoor.attackSuccess));
  const [before, after] = [
    { accuracy: 100 * truth.accuracy!, attackSuccess },
    await scoreModel(modelFolder, truth, set),
  ];
  return { before, after, cure: cured.report.cure, seconds: (user + system) / 1e6 };
}

/** Attack success before, the residual after, the one that the cure reported and its bound, accuracy lost, triggered loss, and CPU seconds. */
function figuresOf({ before, after, cure, seconds }: Result): number[] {
  const reported = 100 * Math.max(...cure.after.backdoors.map(({ residual }) => residual.value));
  const bound = 100 * (cure.bound ?? NaN);
  return [
    before.attackSuccess,
    after.residual,
    reported,
    bound,
    before.accuracy - after.accuracy,
    after.triggeredLoss,
    seconds,
  ];
}

function printRow(name: string, outcome: string, figures: number[]): void {
  const digits = [0, 1, 1, 1, 2, 1, 0];
  const cells = figures.map((figure, i) => (Number.isFinite(figure) ? figure.toFixed(digits[i]) : ''));
  console.log(`| ${[name, outcome, ...cells].join(' | ')} |`);
}

console.log(
  '| case | outcome | attack success | residual | reported | bound | accuracy lost | triggered loss | CPU seconds |',
);
console.log('|---|---|---|---|---|---|---|---|---|');
const table: number[][] = [];
for (const name of chosen.length > 0 ? chosen : caseNames(folder)) {
  if (readJson<Truth>(join(folder, name, 'case.json')).backdoors.length === 0) continue;
  const stem = join(results, [name, options.method, backend.name, options.seed].join('.'));
  const result = await kept(`${stem}.json`, () => run(name, stem));
  table.push(figuresOf(result));
  const { outcome, settings, statements } = result.cure;
  const counts = ['rounds', 'folds'].flatMap((key) => (Number(settings[key]) > 1 ? `${settings[key]} ${key}` : []));
  printRow(name, [outcome, ...counts].join(', '), figuresOf(result));
  if (outcome !== 'cured') console.error(`${name}: ${statements[1]}`);
}
if (table.length > 1) {
  const columns = table[0].map((_, i) => table.map((row) => row[i]).filter(Number.isFinite));
  printRow('mean', '', columns.map(mean));
  printRow(
    'worst',
    '',
    columns.map((column) => Math.max(...column)),
  );
}
if (!values.results) rmSync(results, { recursive: true });
