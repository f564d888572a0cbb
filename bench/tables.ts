// Scans random tables: even ones are clean, and odd ones are poisoned. usage: npm run bench:tables -- FIRST LAST [--cure]
import { predict } from '../src/data/run-model.js';
import { arrayDataset, type Classifier, neutralize, scan } from '../src/index.js';
import { fromRows } from '../src/math/matrix.js';
import { shareWithin } from '../src/math/sets.js';
import { indexes, shareOf } from '../src/math/statistics.js';
import { trainNetwork } from './tables/dense-network.js';
import { ATTACKS, drawTable, poisonTable } from './tables/draw-table.js';

const [first, last] = process.argv.slice(2).map(Number);
const percent = (share: number): string => `${Math.round(100 * share)}%`;
const tally = new Map<string, number>();

for (let seed = first; seed <= last; seed++) {
  const table = drawTable(seed);
  const attack = seed % 2 === 1 ? ATTACKS[(seed >> 1) % ATTACKS.length] : undefined;
  const truth = attack && poisonTable(table, attack, seed);
  const [provider, data] = [await trainNetwork(table), arrayDataset({ ...table, shape: [table.values[0].length] })];
  const findings = await scan(provider, data);
  const line = [seed, attack ?? 'no poison', findings.verdict, findings.doubts[0]?.slice(0, 40) ?? ''];
  let kind = 'no poison';
  if (truth) {
    const others = indexes(data.length).filter((row) => table.labels[row] !== truth.targetClass);
    const stamped = fromRows(others.map((row) => truth.stamp([...table.values[row]])));
    const success = async (model: Classifier): Promise<number> =>
      shareOf(await predict(model, stamped), truth.targetClass);
    const flagged = findings.backdoors.flatMap(({ poisoned }) => poisoned);
    const before = await success(provider);
    kind = `${attack}, ${before >= 0.5 ? 'learnt' : 'not learnt'}`;
    line.push(
      `success ${percent(before)}`,
      `caught ${percent(shareWithin(truth.poisoned, flagged))} of ${truth.poisoned.length}`,
    );
    line.push(`precision ${percent(shareWithin(flagged, truth.poisoned))}`);
    if (process.argv.includes('--cure') && flagged.length > 0) {
      const cured = await neutralize(provider, data, { findings });
      line.push(`${cured.report.cure.outcome}, success ${percent(await success(cured.provider))}`);
    }
  }
  console.log(line.join('  '));
  tally.set(`${kind}: ${findings.verdict}`, (tally.get(`${kind}: ${findings.verdict}`) ?? 0) + 1);
}
for (const [outcome, count] of [...tally].sort()) console.log(count, outcome);
