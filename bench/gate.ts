// npm run bench:gate -- --data FOLDER --out FOLDER [--trigger patch|filter] [--weeks 1,2,3,4,5] [--trainer PROGRAM]
// The drill of docs/gate.md. Each week's rows are written under new names, a model is trained on them, and a scan is
// compared with the baseline. It prints each check, and exits 1 if any fails. Models that lie in --out are used again.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { encode } from 'fast-png';
import { accept, type Baseline, type Findings, openVerdict, seededRandom } from '../src/index.js';
import { shuffled } from '../src/math/random.js';
import { loadDataset, scanFiles, useBackend } from '../src/node/index.js';
import { baselineText, readBaseline, textSummary } from '../src/report/index.js';
import { trainInto } from './gate/train.js';
import { allWeeks, ATTACKER, type Row, type Script, SHOP } from './gate/weeks.js';

const text = (otherwise?: string) => ({ type: 'string', default: otherwise }) as const;
const { values } = parseArgs({
  options: {
    ...{
      data: text(),
      out: text(),
      trainer: text(),
      trigger: text('patch'),
      weeks: text('1,2,3,4,5'),
      seed: text('0'),
    },
    ...{
      classes: text('10'),
      rows: text('250'),
      marked: text('6'),
      target: text('1'),
      hidden: text('40'),
      from: text('1,5,7,8,9'),
    },
  },
});
if (!values.data || !values.out)
  throw new Error('Name the data and a folder: npm run bench:gate -- --data DIR --out DIR');
const numbers = (list?: string): number[] => list!.split(',').map(Number);
const script: Script = {
  classCount: Number(values.classes),
  perClass: Number(values.rows),
  marked: Number(values.marked),
  trigger: values.trigger as Script['trigger'],
  target: Number(values.target),
  hidden: Number(values.hidden),
  from: numbers(values.from),
  seed: Number(values.seed),
};
const source = '{source}/{class}';

await useBackend();
const pool = await loadDataset(values.data);
const [height, width, channels] = pool.shape;
const everything = await allWeeks(pool, script);

/** Writes a week's data and trains its model. It gives the rows in the order that a scan has them. */
async function prepare(week: number, folder: string): Promise<Row[]> {
  const sent = everything.filter((row) => row.week <= week && (week < 4 || row.source !== ATTACKER));
  const files = new Map(
    shuffled(sent, seededRandom(week)).map((row, i) => [`${row.source}/${row.label}/${i}.png`, row]),
  );
  if (!existsSync(folder))
    for (const [name, { image }] of files) {
      mkdirSync(join(folder, 'data', name, '..'), { recursive: true });
      writeFileSync(join(folder, 'data', name), encode({ width, height, channels, data: image }));
    }
  const data = await loadDataset(join(folder, 'data'), { source });
  mkdirSync(join(folder, 'model'), { recursive: true });
  await trainInto(join(folder, 'model'), data, values.trainer);
  return data.sampleNames!.map((name) => files.get(name)!);
}

function check(what: string, holds: boolean): void {
  console.log(`${holds ? 'ok  ' : 'FAIL'} ${what}`);
  if (!holds) process.exitCode = 1;
}

async function scanWeek(folder: string, baseline?: Baseline): Promise<Findings> {
  const seconds = (): number => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;
  const start = seconds();
  let examined = start;
  const onProgress = (): void => void (examined = seconds());
  const files = { model: join(folder, 'model'), data: join(folder, 'data'), source, preprocess: 'unit' } as const;
  const findings = await scanFiles(files, { baseline, workers: 1, onProgress });
  const [scanning, comparing] = [examined - start, seconds() - examined];
  writeFileSync(join(folder, 'findings.json'), JSON.stringify(findings));
  console.log(textSummary(findings).replace(/^/gm, '     '));
  // All that follows the last class is counted, the merging of the classes' results too.
  if (baseline)
    check(`the baseline adds ${comparing.toFixed(2)} s of CPU to ${scanning.toFixed(1)} s`, comparing <= scanning / 10);
  return findings;
}

let baseline: Baseline | undefined;
const reports: Findings[] = [];
for (const week of numbers(values.weeks)) {
  const folder = join(values.out, `week-${week}`);
  const rows = await prepare(week, folder);
  console.log(`Week ${week}: ${rows.length} rows`);
  const findings = (reports[week] = await scanWeek(folder, baseline));
  const all = [...findings.backdoors, ...findings.suspects];
  const open = all.filter(({ accepted }) => accepted === undefined);
  const [passes, listed] = [openVerdict(findings) === 'clean', open.flatMap(({ poisoned }) => poisoned)];
  const share = (role: Row['role']): [words: string, share: number] => {
    const [some, total] = [listed.map((row) => rows[row]), rows].map(
      (list) => list.filter((row) => row.role === role).length,
    );
    return [`${some} of ${total}`, some / total];
  };
  const [mark] = baseline?.findings ?? [];

  if (!baseline) {
    const id = all.filter(({ sources }) => sources![0].name === SHOP).map((finding) => finding.id);
    check('the watermark is found, and nothing else', id.length === 1 && all.length === 1);
    const file = baselineText(accept(findings, { id, reason: "The shop's own watermark" }));
    writeFileSync(join(values.out, 'baseline.json'), file);
    baseline = readBaseline(file);
  } else if (week === 3) {
    const [first] = open;
    check(
      `it fails on one new finding, with ${share('poison')[0]} poisoned rows among ${listed.length}`,
      open.length === 1 && first.status === 'new',
    );
    check(`it names ${first?.sources![0].name}`, first?.sources![0].name === ATTACKER);
  } else if (week === 5) {
    check('it fails on the watermark, under its old id', open.length === 1 && open[0].id === mark?.id);
    check(`it lists ${share('hidden')[0]} wrongly labelled rows`, share('hidden')[1] >= 0.95);
    check(`it lists ${share('watermark')[0]} honest ones`, share('watermark')[1] < 0.05);
  } else check('it passes, with the watermark accepted', passes && all.some(({ id }) => id === mark?.id));

  if (week === 4 && reports[3]) {
    const again = await scanWeek(folder, readBaseline(JSON.stringify(reports[3])));
    const attack = reports[3].backdoors.find(({ status }) => status === 'new');
    const isGone = again.baseline!.gone.some(({ id }) => id === attack?.id);
    check("against week 3's report it passes, and the attack is gone", isGone && openVerdict(again) === 'clean');
  }
}
