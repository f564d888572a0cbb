// npm run bench:detect -- FOLDER [CASE...] [--backend NAME] [--method paper] [--seed N] [--save DIR] [--quick]
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { scan } from '../src/index.js';
import { type BackendOptions, useBackend } from '../src/node/index.js';
import { caseNames, openCase } from './cases.js';
import { scoreFindings } from './score-findings.js';

/** Six cases of different kinds, for --quick. */
const QUICK = ['f-two', 'f-tiles', 'f-uneven', 'f-jitter', 'f-true-labels', 'c-overlay-3'];

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { backend: text, method: text, seed: text, save: text, quick: { type: 'boolean' } },
});
const [folder, ...chosen] = positionals;
if (!folder) throw new Error('Name a folder of cases: npm run bench:detect -- FOLDER [CASE...]');
await useBackend({ backend: values.backend as BackendOptions['backend'], threads: 1 });

console.log(
  '| case | verdict | classes | poison caught | clean rows flagged | CPU seconds |\n|---|---|---|---|---|---|',
);
for (const name of chosen.length > 0 ? chosen : values.quick ? QUICK : caseNames(folder)) {
  const { truth, model, provider, data } = await openCase(folder, name);
  const before = process.cpuUsage();
  const findings = await scan(provider, data, {
    method: values.method as 'paper' | undefined,
    seed: Number(values.seed ?? 0),
  });
  const { user, system } = process.cpuUsage(before);
  const score = scoreFindings(findings, truth);
  const cells = [
    name,
    findings.verdict + (score.verdictRight ? '' : ' (wrong)'),
    score.classesRight ? 'right' : 'wrong',
    score.poison > 0 ? `${score.caught} of ${score.poison}` : '',
    score.falseRows,
    ((user + system) / 1e6).toFixed(0),
  ];
  console.log(`| ${cells.join(' | ')} |`);
  if (values.save) {
    mkdirSync(values.save, { recursive: true });
    writeFileSync(join(values.save, `${name}.json`), JSON.stringify(findings));
  }
  model.dispose();
}
