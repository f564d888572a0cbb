// npm run bench -- FOLDER CASE [--backend wasm,native] [--runs 3] [--gradients] [--peer 'COMMAND']
// The peer is run as `COMMAND MODEL_JSON TRAIN_NPZ clustering spectral [gradients]`. It prints one JSON object with the
// `seconds` and `cpuSeconds` of each job: ART's two filters, and PyTorch's input gradients of 5,000 images.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { median } from '../src/math/statistics.js';
import { setsFolder } from './cases.js';
import { type Run, runMeasured, type Stage, together } from './speed/run-measured.js';
import { type Cell, table } from './table.js';

type Peer = Record<'clustering' | 'spectral' | 'gradients', { seconds: number; cpuSeconds: number }>;

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { backend: text, runs: text, peer: text, gradients: { type: 'boolean' } },
});
const [folder, name] = positionals;
if (!name) throw new Error('Name a folder of cases and one case: npm run bench -- FOLDER CASE');
const [model, data] = [join(folder, name, 'model.json'), join(setsFolder(folder, name), 'train.npz')];
const backends = (values.backend ?? 'wasm').split(',');

function runPeer(command: string): Peer {
  const [program, ...first] = command.split(' ');
  const jobs = ['clustering', 'spectral', ...(values.gradients ? ['gradients'] : [])];
  return JSON.parse(execFileSync(program, [...first, model, data, ...jobs], { encoding: 'utf8', maxBuffer: 2 ** 28 }));
}

/** A run's stages with the whole scan after its parts. */
function withTotal({ stages: scan }: Run): Stage[] {
  const parts = [...new Set(scan.map(({ stage }) => stage))].map((part) =>
    together(
      part,
      scan.filter(({ stage }) => stage === part),
    ),
  );
  return [...parts, together('The whole scan', scan)];
}

// The rivals take turns, so that a slow spell of the machine falls on all of them.
const peers: Peer[] = [];
const runs = backends.map(() => ({ stages: [] as Stage[][], rates: [] as number[] }));
for (let run = 0; run < Number(values.runs ?? 3); run++) {
  if (values.peer) peers.push(runPeer(values.peer));
  backends.forEach((backend, i) => {
    runs[i].stages.push(withTotal(runMeasured({ job: 'scan', model, data, backend })));
    if (values.gradients) runs[i].rates.push(runMeasured({ job: 'gradients', model, data, backend }).rate!);
  });
}

const art = (key: 'seconds' | 'cpuSeconds'): number =>
  median(peers.map(({ clustering, spectral }) => clustering[key] + spectral[key]));
const times: Cell[][] = backends.flatMap((backend, i) =>
  runs[i].stages[0].map(({ stage }, k) => {
    const [seconds, cpu, peak] = (['seconds', 'cpu', 'peakMb'] as const).map((key) =>
      median(runs[i].stages.map((stages) => stages[k][key])),
    );
    const ratio = values.peer && (seconds / art('seconds')).toFixed(2);
    return [backend, stage, seconds.toFixed(1), cpu.toFixed(1), peak.toFixed(0), ratio];
  }),
);
if (values.peer) times.push(['ART', 'Both filters', art('seconds').toFixed(1), art('cpuSeconds').toFixed(1), '', 1]);
console.log(table(['backend', 'stage', 'seconds', 'CPU seconds', 'peak MB so far', "in ART's times"], times));

if (values.gradients) {
  const torch = values.peer && 5000 / median(peers.map(({ gradients }) => gradients.seconds));
  const rates = backends.map((backend, i): [string, number] => [backend, median(runs[i].rates)]);
  if (torch) rates.push(['PyTorch', torch]);
  console.log(
    table(
      ['backend', 'input gradients a second', "share of PyTorch's"],
      rates.map(([backend, rate]) => [backend, rate.toFixed(0), torch && `${((100 * rate) / torch).toFixed(0)}%`]),
    ),
  );
}
