// The entry point of a worker thread.
import { Console } from 'node:console';
import { workerData } from 'piscina';
import { prepareWorker } from './scan-in-pool.js';
import { jobTaker } from './take-jobs.js';

// What TensorFlow.js logs must not land among the caller's output.
globalThis.console = new Console(process.stderr);

export default jobTaker(prepareWorker(workerData));
