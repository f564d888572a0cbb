// Puts a scan's jobs on the queue, waits for the workers, and prints the findings as JSON. Run again after a crash, it
// goes on from the classes that are finished. If Redis loses the queue, it puts the unfinished ones on it again.
// Run: npx tsx examples/queue/scan.ts MODEL DATA PREPROCESS > findings.json
import { setTimeout } from 'node:timers/promises';
import { Queue } from 'bullmq';
import { mergeScan, type ScanJob, type ScanResult } from 'counterpoison';
import { connection, open } from './open.js';

const { data, plan, queueName, settings } = await open(process.argv.slice(2));
// While Redis is away, a command waits for it.
const queue = new Queue<ScanJob, ScanResult>(queueName, { connection: { ...connection, maxRetriesPerRequest: null } });
queue.on('error', (error) => console.error(error.message));

const idOf = ({ label, part }: ScanJob) => `class-${label}-part-${part}`;
const results = new Map<string, ScanResult>();
const unfinished = () => plan.jobs.filter((job) => !results.has(idOf(job)));
// BullMQ ignores a job whose id it already has, and keeps a finished job's result.
const enqueue = () =>
  queue.addBulk(unfinished().map((job) => ({ name: 'examine', data: job, opts: { jobId: idOf(job) } })));

/** Copies the results here as they come, where they outlast Redis. */
async function collect() {
  // A job that Redis loses between the two reads behind this call has no result.
  for (const job of await queue.getCompleted()) if (job?.returnvalue) results.set(job.id!, job.returnvalue);
}

await collect();
await enqueue();
await queue.retryJobs({ state: 'failed' });
console.error(`${results.size} of ${plan.jobs.length} jobs were already finished`);

for (let seen = 0; unfinished().length > 0; await setTimeout(250)) {
  const { waiting, active, completed } = await queue.getJobCounts('waiting', 'active', 'completed');
  const [failed] = await queue.getFailed(0, 0);
  if (failed) throw new Error(`${failed.id} failed: ${failed.failedReason}`);
  const isIdle = waiting + active === 0;
  if (completed !== seen || isIdle) await collect();
  seen = completed;
  if (isIdle && unfinished().length > 0) {
    console.error(`Redis has lost ${unfinished().length} jobs, which go on the queue again`);
    await enqueue();
  }
}
await queue.close();
const findings = await mergeScan(data, plan, [...results.values()]);
// `cure --findings` reads the model and the data as these settings say.
console.log(JSON.stringify({ ...findings, settings: { ...findings.settings, ...settings } }));
