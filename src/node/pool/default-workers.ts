import { availableParallelism, totalmem } from 'node:os';
import { type Dataset, rowsByClass, scannedShape, sizeOf } from '../../data/dataset.js';
import { LARGEST_SIDE } from '../../detect/grouping/whiteners.js';
import { partsOfClass } from '../../detect/jobs/split-scan.js';
import { referenceSize } from '../../detect/survey/reference.js';
import { sum } from '../../math/statistics.js';

/** The kernels' memory, the experiments' images, and what the collector has yet to free. */
const FIXED_BYTES = 2 ** 28;
/** The comparison sample is held once, and copied twice at a time. */
const REFERENCE_COPIES = 3;
/** Beside a job's images lie two whitened copies of half their size, and a former job's until they are freed. */
const WHITENED_COPIES = 2;

/** The machine's memory, or the container's. */
export function memoryLimit(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

/** About the most that examining one class takes, on top of the open model and data. */
export function workingBytes(data: Dataset, classCount: number): number {
  const [[height, width], size] = [scannedShape(data.shape), sizeOf(data.shape)];
  const lengths = rowsByClass(data, classCount).map(({ length }) => length);
  const job = Math.max(...lengths.map((length) => length && Math.ceil(length / partsOfClass(length, size))));
  const { count, heldClasses } = referenceSize(data, classCount);
  const reference = Math.min(count * heldClasses, sum(lengths));
  const shrinking = Math.ceil(Math.max(height, width) / LARGEST_SIDE) ** 2;
  return FIXED_BYTES + 4 * size * (REFERENCE_COPIES * reference + job * (1 + WHITENED_COPIES / shrinking));
}

/** One for each core, as far as memory goes. A GPU takes one: more would only compete for it. */
export function defaultWorkers(
  { gpu, bytes }: { gpu: boolean; bytes: number },
  // Each worker opens the inputs as this thread has.
  { cores, memory, opened } = {
    cores: availableParallelism(),
    memory: memoryLimit(),
    opened: process.memoryUsage.rss(),
  },
): number {
  return gpu ? 1 : Math.max(1, Math.min(cores, Math.floor(memory / (opened + bytes))));
}
