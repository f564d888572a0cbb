// One measured run of the built package, in a process of its own. Its argument is a `Request` of run-measured.ts as JSON,
// and it prints a `Run`.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { Worker, isMainThread, parentPort } from 'node:worker_threads';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { neutralize } from '../../dist/index.js';
import { loadDataset, loadProvider, scanFiles, useBackend } from '../../dist/node.js';

const { job, model, data: dataPath, backend, workers, findings: findingsPath } = JSON.parse(process.argv[2]);
const stages = [];
const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;
const digestOf = (result) => createHash('sha256').update(JSON.stringify(result)).digest('hex').slice(0, 8);
let last = { seconds: 0, cpu: 0 };

/** Books everything since the last call to a stage. The first call takes in the start of the process. */
function book(stage) {
  const now = { seconds: performance.now() / 1000, cpu: cpuSeconds() };
  if (stages.at(-1)?.stage !== stage) stages.push({ stage, seconds: 0, cpu: 0 });
  const entry = stages.at(-1);
  entry.seconds += now.seconds - last.seconds;
  entry.cpu += now.cpu - last.cpu;
  entry.peakMb = process.resourceUsage().maxRSS / 1024;
  last = now;
}

async function open(cores) {
  const provider = await loadProvider(model, { backend, threads: cores, workers: cores, preprocess: 'unit' });
  return { provider, data: await loadDataset(dataPath, { shape: provider.inputShape }) };
}

/** Input gradients a second on this thread, in batches of 64 as the peer takes them. */
async function gradientRate() {
  const { provider, data } = await open(1);
  const count = Math.floor(Math.min(5000, data.length) / 64);
  const batch = async (k) => {
    const rows = Array.from({ length: 64 }, (_, i) => 64 * k + i);
    await provider.inputGradients(
      await data.read(rows),
      Int32Array.from(rows, (row) => data.labels[row]),
    );
  };
  await batch(0);
  const start = performance.now();
  for (let k = 0; k < count; k++) await batch(k);
  return (64_000 * count) / (performance.now() - start);
}

if (!isMainThread) parentPort.postMessage(await gradientRate());
else if (job === 'gradients') {
  // One thread for each core, as a scan has.
  const start = () => new Worker(new URL(import.meta.url), { argv: process.argv.slice(2) });
  await useBackend({ backend, threads: 1 });
  const others = Array.from({ length: availableParallelism() - 1 }, start).map((worker) => once(worker, 'message'));
  const rates = [await gradientRate(), ...(await Promise.all(others)).flat()];
  console.log(JSON.stringify({ stages, rate: rates.reduce((a, b) => a + b) }));
} else if (job === 'cure') {
  const { provider, data } = await open(workers);
  const cured = await neutralize(provider, data, { findings: JSON.parse(readFileSync(findingsPath, 'utf8')) });
  book('Curing');
  const digest = digestOf([cured.report, await cured.provider.fingerprint()]);
  console.log(JSON.stringify({ stages, verdict: cured.report.cure.outcome, digest }));
} else {
  book('Starting');
  const onProgress = ({ stage }) => book(stage);
  const findings = await scanFiles({ model, data: dataPath, backend }, { workers, onProgress });
  book('Examining the classes');
  if (findingsPath) writeFileSync(findingsPath, JSON.stringify(findings));
  const flagged = findings.backdoors.flatMap(({ poisoned }) => poisoned).length;
  console.log(JSON.stringify({ stages, verdict: findings.verdict, flagged, digest: digestOf(findings) }));
}
