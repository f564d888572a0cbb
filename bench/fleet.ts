// npm run bench:fleet -- FOLDER [JOB...] [--backend NAME] [--seed N] [--save DIR]
// Scans a folder of small random jobs, and prints how often the verdict is wrong. With --save, each job's findings are
// kept there, and a job that has some is not scanned again.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { type Findings, scan } from '../src/index.js';
import { shareInterval, sum } from '../src/math/statistics.js';
import { type BackendOptions, useBackend } from '../src/node/index.js';
import { caseNames, openCase, truthOf } from './cases.js';
import { kept } from './kept.js';
import { scoreFindings } from './score-findings.js';

/** A job counts as attacked from this attack success up. */
const ATTACKED = 0.8;
/** The kinds of trigger that are no pattern which the images share. */
const UNSHARED = ['colour', 'encoder', 'ink', 'quantise', 'kernel'];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { backend: { type: 'string' }, seed: { type: 'string' }, save: { type: 'string' } },
});
const [folder, ...chosen] = positionals;
if (!folder) throw new Error('Name a folder of jobs: npm run bench:fleet -- FOLDER [JOB...]');
await useBackend({ backend: (values.backend ?? 'wasm') as BackendOptions['backend'], threads: 1 });
if (values.save) mkdirSync(values.save, { recursive: true });

async function scanJob(name: string): Promise<Findings> {
  const { model, provider, data } = await openCase(folder, name);
  return scan(provider, data, { seed: Number(values.seed ?? 0) }).finally(() => model.dispose());
}

const jobs: (ReturnType<typeof scoreFindings> & { sort: string; verdict: string; proven: boolean })[] = [];
for (const name of chosen.length > 0 ? chosen : caseNames(folder)) {
  const truth = truthOf(folder, name);
  // Its training has not ended.
  if (truth.accuracy === undefined) continue;
  const findings = await (values.save ? kept(join(values.save, `${name}.json`), () => scanJob(name)) : scanJob(name));
  const [attack] = truth.backdoors;
  const sort = !attack
    ? 'clean'
    : attack.attackSuccess < ATTACKED
      ? 'weak'
      : UNSHARED.includes(attack.trigger.kind)
        ? 'unshared'
        : 'shared';
  const proven = findings.backdoors.some(({ targetClass }) => targetClass === attack?.targetClass);
  const score = scoreFindings(findings, truth);
  jobs.push({ ...score, sort, verdict: findings.verdict, proven });
  console.error(`${name}: ${sort}, ${findings.verdict}, ${score.caught} of ${score.poison} + ${score.falseRows}`);
}

function print(what: string, count: number, total: number): void {
  const [low, high] = shareInterval(count / total, total, 1.96).map((share) => (100 * share).toFixed(1));
  console.log(
    `| ${what} | ${count} of ${total} | ${((100 * count) / Math.max(1, total)).toFixed(1)}% | ${low} to ${high}% |`,
  );
}
function rate(what: string, sorts: string[], holds: (job: (typeof jobs)[number]) => boolean): void {
  const some = jobs.filter(({ sort }) => sorts.includes(sort));
  print(what, some.filter(holds).length, some.length);
}

console.log('| | count | rate | 95% interval |\n|---|---|---|---|');
rate('clean jobs accused', ['clean'], ({ verdict }) => verdict === 'backdoored');
rate('clean jobs inconclusive', ['clean'], ({ verdict }) => verdict === 'inconclusive');
for (const [which, sorts] of Object.entries({ 'shared trigger': ['shared'], 'any trigger': ['shared', 'unshared'] })) {
  rate(`attacked, ${which}: called clean`, sorts, ({ verdict }) => verdict === 'clean');
  rate(`attacked, ${which}: proven, with the right target`, sorts, ({ proven }) => proven);
  const some = jobs.filter(({ sort }) => sorts.includes(sort));
  const [caught, wrong, poison] = (['caught', 'falseRows', 'poison'] as const).map((field) =>
    sum(some.map((job) => job[field])),
  );
  print(`attacked, ${which}: flagged rows that are clean`, wrong, caught + wrong);
  print(`attacked, ${which}: poisoned rows flagged`, caught, poison);
}
rate('poisoned, attack success under 80%: proven', ['weak'], ({ proven }) => proven);
