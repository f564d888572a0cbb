import { sourceSteps } from '../../cure/mend.js';
import { reviewed } from '../../cure/review.js';
import type { Decision, Findings } from '../../detect/findings.js';
import type { TaskOptions } from '../../support/task.js';
import type { DataPaths } from '../datasets/options.js';
import { loadScanned } from '../load-scanned.js';
import { checkOutputs } from '../output/check-outputs.js';
import type { Target } from '../output/target.js';
import { writeChecked } from '../output/write-checked.js';
import { readReview } from '../read-review.js';
import { type Mended, menderFor } from './mender.js';

export interface MendOptions extends TaskOptions {
  /** The CSV file that the review page saved, or the decisions themselves. */
  review?: string | readonly Decision[] | undefined;
  /** Sources to drop whole. */
  dropSources?: readonly string[] | undefined;
  /** As for `loadDataset`. Default: the scan's. */
  source?: string | undefined;
  /** Replaces outputs that exist, but never an input. */
  force?: boolean | undefined;
  /** @internal Further files that the run has read. */
  inputs?: readonly string[];
}

/**
 * Writes a copy of the scanned data into the folder `out`, in its own format and without the flagged and suspect rows,
 * but for accepted ones. What was dropped goes to `out-dropped`. It needs no model.
 *
 * @example const { dropped } = await mendFiles(findings, 'photos', 'photos-mended', { review: 'review.csv' });
 */
export async function mendFiles(
  findings: Findings,
  path: DataPaths,
  out: string,
  options: MendOptions = {},
): Promise<Mended> {
  const { review = [], force, dropSources = [], source, inputs = [], ...task } = options;
  const target: Target = { flag: '--out', path: out, kind: 'folder', force };
  const paths = [...[path].flat(), typeof review === 'string' ? review : undefined, ...inputs];
  checkOutputs([target], { paths });
  const data = await loadScanned(findings, path, { ...task, source });
  const decisions = typeof review === 'string' ? await readReview(review, data, findings.fingerprints.data) : review;
  const mender = await menderFor(data, findings.classes.length, target);
  const reads = { paths, sets: [{ path, data }, ...mender.sets] };
  checkOutputs(mender.targets, reads);
  const { outputs, mended } = mender.plan(reviewed(findings, data, decisions), task, sourceSteps(data, dropSources));
  await writeChecked(outputs, reads, task.signal);
  return mended;
}
