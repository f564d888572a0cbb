import { parseArgs } from 'node:util';
import { byClassCount } from './speed/many-classes.js';
import { byThreadCount } from './speed/many-cores.js';
import { memoryOfWorker } from './speed/many-photos.js';
import { byRowCount } from './speed/many-rows.js';

const USAGE = `npm run bench:scale -- WHAT [--backend wasm] [--workers N] [--runs 3]
  cure FOLDER CASE [--findings FILE]   a cure on one thread beside all cores
  scan FOLDER CASE                     the same for a scan
  rows FOLDER CASE                     a scan beside those of ten times its rows
  classes                              10 classes beside 100, on a synthetic provider
  memory                               a worker's peak on 1,000 classes of drawn photos`;

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { backend: text, workers: text, runs: text, findings: text },
});
const [what, folder, name] = positionals;
const { backend = 'wasm', findings } = values;
const [workers, runs] = [values.workers ? Number(values.workers) : undefined, Number(values.runs ?? 3)];
if (what === 'classes') console.log(await byClassCount([10, 100]));
else if (what === 'memory') console.log(await memoryOfWorker());
else if (what === 'rows' && name) console.log(await byRowCount(folder, name, { backend, workers }, runs));
else if ((what === 'cure' || what === 'scan') && name)
  console.log(byThreadCount(folder, name, { job: what, backend, workers, findings }, runs));
else throw new Error(`Usage: ${USAGE}`);
