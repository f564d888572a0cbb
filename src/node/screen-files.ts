import { readMatrix, sizeOf, usableRows } from '../data/dataset.js';
import { recordedReading } from '../data/reading/reading.js';
import { batchSizeFor, firstNonFinite } from '../data/run-model.js';
import type { Findings } from '../detect/findings.js';
import { type Screening, screenImages, uncheckable } from '../detect/screen.js';
import { checkScannedUnits, screenedActivations } from '../detect/screened-images.js';
import type { WithActivations } from '../provider.js';
import { fault } from '../support/fault.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import { loadUnlabelled } from './load-unlabelled.js';

/** What `screen --json` prints. Rows are in the order of the new images' paths, or of their array. */
export interface Screened {
  formatVersion: 1;
  length: number;
  triggered: number[];
  /** One for each of those rows. */
  matches: (Omit<Screening, 'triggered'> & { row: number; file?: string })[];
  /** Why a trigger may have passed, a sentence each. */
  unchecked: string[];
}

/** Screens the images at a path. `provider` is the scanned model's, where its activations are to count. */
export async function screenFiles(
  findings: Findings,
  path: string,
  provider?: WithActivations,
  task: TaskOptions = {},
): Promise<Screened> {
  const { shape, range } = findings.data;
  const data = await loadUnlabelled(path, findings.data, recordedReading(findings.settings), task);
  if (sizeOf(data.shape) !== sizeOf(shape))
    throw fault(
      path,
      `has samples of shape [${data.shape.join(', ')}], and the findings are for [${shape.join(', ')}]. Pass images for that model`,
    );
  const nameOf = (row: number): string => data.sampleNames?.[row] ?? `row ${row}`;
  const unchecked = [
    ...uncheckable(findings, provider !== undefined).map((reason) => `In the findings, ${reason}`),
    ...(data.doubts ?? []),
    ...(data.unreadable ?? []).map(({ row, reason }) => `${nameOf(row)} cannot be read: ${reason}.`),
  ];
  const [rows, step, matches] = [usableRows(data), batchSizeFor(sizeOf(shape)), [] as Screened['matches']];
  for (let start = 0; start < rows.length; start += step) {
    const batch = rows.slice(start, start + step);
    const images = await readMatrix(data, batch);
    const bad = firstNonFinite(images.values);
    if (bad >= 0)
      throw fault(
        path,
        `holds ${images.values[bad]} in ${nameOf(batch[Math.floor(bad / images.columns)])}. Mend or drop it`,
      );
    // Files are read as bytes, and a scan in code may have had other units.
    if (range && data.range && range.join() !== data.range.join())
      images.values.set(images.values.map((value) => range[0] + (value * (range[1] - range[0])) / 255));
    // Where either side has no range, nothing has brought the two to the same units.
    if (!range || !data.range) checkScannedUnits(images, findings.data, (i) => nameOf(batch[i]));
    const depths = provider && screenedActivations(await provider.activations(images.values), images.rows);
    screenImages(findings, images, depths).forEach(({ triggered, ...match }, i) => {
      if (triggered) matches.push({ row: batch[i], file: data.sampleNames?.[batch[i]], ...match });
    });
    await checkpoint(task, { stage: 'Screening', done: start + batch.length, total: rows.length });
  }
  return { formatVersion: 1, length: data.length, triggered: matches.map(({ row }) => row), matches, unchecked };
}
