import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setsFolder } from '../cases.js';
import { type Request, runMeasured, sideBySide } from './run-measured.js';

/** A case's scan or cure on one thread, beside that on `workers`. A cure scans first, unless it is given `findings`. */
export function byThreadCount(
  folder: string,
  name: string,
  { job, backend, findings, workers = availableParallelism() }: Omit<Request, 'model' | 'data'>,
  runs: number,
): string {
  const scratch = mkdtempSync(join(tmpdir(), 'bench-scale-'));
  try {
    const files = { model: join(folder, name), data: join(setsFolder(folder, name), 'train.npz'), backend };
    const request = { ...files, job, findings: (job === 'cure' && findings) || join(scratch, 'findings.json') };
    if (job === 'cure' && !findings) runMeasured({ ...request, job: 'scan' });
    return sideBySide(
      [1, workers].map((count) => [`${job}, --workers ${count}`, { ...request, workers: count }]),
      runs,
    );
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
