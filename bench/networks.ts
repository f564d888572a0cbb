// npm run bench:networks -- FOLDER NAME... [--backend wasm,onnxruntime] [--runs 3] [--peer 'COMMAND']
// Rates on one thread, one image at a time, of each FOLDER/NAME/model.onnx. The peer is run as
// `COMMAND FOLDER NAME --speed`, and leaves PyTorch's images a CPU second in FOLDER/NAME/speed.json, as `torchForward`
// and `torchGradient`.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { sizeOf } from '../src/data/dataset.js';
import { seededRandom } from '../src/math/random.js';
import { indexes, median } from '../src/math/statistics.js';
import { type BackendOptions, useBackend } from '../src/node/backend.js';
import { loadProvider } from '../src/node/load-provider.js';
import { kernelShares } from './networks/kernel-shares.js';
import { callsASecond } from './networks/rate.js';
import { type Cell, table } from './table.js';

type Rates = Record<string, number>;

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { backend: text, runs: text, peer: text },
});
const [folder, ...names] = positionals;
const backends = (values.backend ?? 'wasm').split(',') as BackendOptions['backend'][];
const runs = Number(values.runs ?? 3);

function peerRates(command: string, name: string): Rates {
  const [program, ...first] = command.split(' ');
  execFileSync(program, [...first, folder, name, '--speed'], { stdio: ['ignore', 'ignore', 'inherit'] });
  const { torchForward, torchGradient } = JSON.parse(readFileSync(join(folder, name, 'speed.json'), 'utf8'));
  return { 'PyTorch, forward': torchForward, 'PyTorch, gradient': torchGradient };
}

async function rowsOf(name: string): Promise<Cell[][]> {
  const provider = await loadProvider(join(folder, name, 'model.onnx'), { backend: 'wasm', preprocess: 'imagenet' });
  const random = seededRandom();
  const image = Float32Array.from({ length: sizeOf(provider.inputShape) }, () => 255 * random());
  const all: Rates[] = [];
  // The rivals take turns, so that a slow spell of the machine falls on all of them.
  for (const run of indexes(runs)) {
    all[run] = values.peer ? peerRates(values.peer, name) : {};
    for (const backend of backends) {
      await useBackend({ backend, threads: 1 });
      all[run][`${backend}, forward`] = await callsASecond(() => provider.logits(image));
      if (!backend!.startsWith('onnxruntime'))
        all[run][`${backend}, gradient`] = await callsASecond(() => provider.inputGradients(image, Int32Array.of(0)));
    }
  }
  provider.dispose();
  const rateOf = (job: string): number => median(all.map((rates) => rates[job]));
  return Object.keys(all[0]).map((job) => {
    const share = values.peer && `${Math.round((100 * rateOf(job)) / rateOf(job.replace(/.*,/, 'PyTorch,')))}%`;
    return [name, job, rateOf(job).toFixed(1), share];
  });
}

const rows = [];
for (const name of names) rows.push(...(await rowsOf(name)));
console.log(table(['network', 'pass', 'images a CPU second', "share of PyTorch's"], rows));
await useBackend({ backend: 'wasm' });
console.log(await kernelShares(runs));
