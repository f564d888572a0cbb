// A worker for the tests of the pool. A job's result names its thread; `fault` makes the job go wrong.
import { threadId } from 'node:worker_threads';
import { workerData } from 'piscina';
import { register } from 'tsx/esm/api';

register();
const { jobTaker } = await import('../../../src/node/pool/take-jobs.ts');
const { CounterpoisonError } = await import('../../../src/support/error.ts');

const { fault, taken } = workerData;
const never = () => new Promise(() => setInterval(() => {}, 1000));

async function prepare() {
  if (fault === 'slow start') Atomics.store(taken, 0, 1);
  if (fault === 'slow start') await never();
  return async (job, onShare) => {
    if (fault === 'hang') onShare(0.25);
    Atomics.store(taken, 0, 1);
    if (fault === 'refuse') throw new CounterpoisonError('row 3 is bad');
    if (fault === 'vanish') process.exit(0);
    if (fault === 'hang') await never();
    return { square: job * job, threadId };
  };
}

export default jobTaker(prepare());
