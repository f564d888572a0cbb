import { existsSync } from 'node:fs';
import { checkFit } from '../../data/check-fit.js';
import { Checksum, fingerprintModel } from '../../data/fingerprint.js';
import type { Findings } from '../../detect/findings.js';
import { type BaselineOption, comparer } from '../../detect/gate/compare.js';
import { mergeResults } from '../../detect/jobs/merge-scan.js';
import type { ScanResult } from '../../detect/jobs/scan-result.js';
import { runnerFor } from '../../detect/jobs/scan-runner.js';
import { type ScanJob, type ScanPlan, surveyAndSplit } from '../../detect/jobs/split-scan.js';
import { makeSurvey } from '../../detect/survey/survey.js';
import type { TaskOptions } from '../../support/task.js';
import { pathsText } from '../datasets/options.js';
import { type InputFiles, type Inputs, openInputs } from '../open-inputs.js';
import { defaultWorkers, workingBytes } from './default-workers.js';
import { changedDuringScan, rowChecksums, sameRows } from './same-rows.js';
import { shareJobs } from './share-jobs.js';
import type { Run } from './take-jobs.js';

export interface WorkerSetup {
  files: InputFiles;
  seed?: number;
  /** What a worker must find in those files. */
  outline: Outline;
  checksums: BigUint64Array;
  cores: Cores;
}

/** How many cores a scan may use, how many threads take its jobs, and in shared memory how many jobs are unfinished. */
interface Cores {
  count: number;
  threads: number;
  jobsLeft: Int32Array;
}

/** All that identifies the inputs, but for the rows' values. */
type Outline = Record<'model' | 'data', string>;

async function outlineOf({ provider, data }: Inputs): Promise<Outline> {
  const { length, shape, range, labels, unreadable = [] } = data;
  const unread = unreadable.map(({ row }) => row);
  return {
    model: JSON.stringify(await fingerprintModel(provider)),
    data: JSON.stringify([length, shape, range, String(new Checksum().add(labels).add(unread))]),
  };
}

export async function workerSetup(
  inputs: Inputs,
  seed?: number,
  { count, threads } = { count: 1, threads: 1 },
): Promise<WorkerSetup> {
  const cores = { count, threads, jobsLeft: new Int32Array(new SharedArrayBuffer(4)).fill(threads) };
  return { files: inputs.settled, seed, outline: await outlineOf(inputs), checksums: rowChecksums(inputs.data), cores };
}

/** Spreads the model's work over this thread's share of the cores that have no job. */
function useSpareCores({ pool }: Inputs, { count, threads, jobsLeft }: Cores): void {
  pool.sharers = () => ({ cores: count, among: Math.max(1, Math.min(threads, Atomics.load(jobsLeft, 0))) });
}

function counted(run: Run<ScanJob, ScanResult>, { jobsLeft }: Cores): Run<ScanJob, ScanResult> {
  return (job, onShare) => run(job, onShare).finally(() => Atomics.sub(jobsLeft, 0, 1));
}

/** Opens the files again, and gives a function that runs jobs. Both throw where the files are not those of the setup. */
export async function prepareWorker(setup: WorkerSetup): Promise<Run<ScanJob, ScanResult>> {
  const inputs = await openInputs(setup.files, { workers: setup.cores.count });
  useSpareCores(inputs, setup.cores);
  const outline = await outlineOf(inputs);
  for (const part of ['model', 'data'] as const)
    if (outline[part] !== setup.outline[part]) throw changedDuringScan(pathsText(setup.files[part]));
  const data = sameRows(inputs.data, setup.checksums);
  const run = runnerFor(await makeSurvey(inputs.provider, data, { seed: setup.seed }), {});
  return counted(run, setup.cores);
}

/** The default scan, with its classes shared among threads. */
export async function scanInPool(
  inputs: Inputs,
  options: TaskOptions & BaselineOption & { workers?: number },
): Promise<Findings> {
  const { provider, backend } = inputs;
  const { seed } = options;
  checkFit(provider, inputs.data, 'scan');
  const workers =
    options.workers ?? defaultWorkers({ gpu: backend.gpu, bytes: workingBytes(inputs.data, provider.classCount) });
  // The build puts this file beside every other. It is missing in the source, and may be in a user's bundle.
  const script = new URL('./scan-worker.js', import.meta.url);
  const threads = existsSync(script) ? Math.min(workers, provider.classCount) : 1;
  const setup = await workerSetup(inputs, seed, { count: workers, threads });
  useSpareCores(inputs, setup.cores);
  const data = sameRows(inputs.data, setup.checksums);
  let plan!: ScanPlan;
  let compare!: ReturnType<typeof comparer>;
  const results = await shareJobs(
    async () => {
      const split = await surveyAndSplit(provider, data, options);
      plan = split.plan;
      compare = comparer(split.survey, plan.start, options.baseline);
      Atomics.store(setup.cores.jobsLeft, 0, plan.jobs.length);
      return { jobs: plan.jobs, run: counted(runnerFor(split.survey, options), setup.cores) };
    },
    { ...options, threads, script, setup, stage: 'Examining the classes' },
  ).finally(() => (inputs.pool.sharers = undefined));
  return compare(await mergeResults(data, plan, results));
}
