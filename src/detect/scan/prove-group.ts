import { checkRows, type Dataset, readMatrix } from '../../data/dataset.js';
import type { Trigger } from '../../triggers/kinds.js';
import { seededRandom } from '../../math/random.js';
import type { GradientProvider } from '../../provider.js';
import { CounterpoisonError } from '../../support/error.js';
import type { TaskOptions } from '../../support/task.js';
import type { Backdoor, Evidence } from '../findings.js';
import { examinationOf, workbenchOf } from '../pattern/examination.js';
import { SMALLEST_GROUP } from '../pattern/grow.js';
import { tryGroup } from '../pattern/try-group.js';
import { makeSurvey } from './survey.js';

export interface Proof {
  proven: boolean;
  /** The pattern that the rows share, where it was proven or stays suspect. */
  trigger?: Trigger;
  evidence: Evidence;
  /** The whole finding, with every row of the class that carries the trigger, where it was proven. */
  backdoor?: Backdoor;
}

/**
 * Tries the claim that some rows of one class share a pattern in a fixed place, and that it decides their label.
 *
 * @example const { proven, evidence } = await proveGroup(provider, data, suspiciousRows);
 */
export async function proveGroup(
  provider: GradientProvider,
  data: Dataset,
  rows: ArrayLike<number>,
  options: TaskOptions = {},
): Promise<Proof> {
  checkRows(data.length, rows, 'proveGroup');
  const survey = await makeSurvey(provider, data, options, 'proveGroup');
  const group = new Set(Array.from(rows));
  const label = data.labels[rows[0]];
  const stray = [...group].find((row) => data.labels[row] !== label);
  if (stray !== undefined)
    throw new CounterpoisonError(
      `proveGroup needs rows of one class, but row ${rows[0]} has the label ${label} and row ${stray} has ${data.labels[stray]}. Try each class's rows apart.`,
    );
  const all = survey.classRows[label] ?? [];
  const members = all.flatMap((row, i) => (group.has(row) ? [i] : []));
  const outside = Math.min(all.length - members.length, survey.classRows.flat().length - all.length);
  if (Math.min(members.length, outside) < SMALLEST_GROUP) {
    const statement = `A group needs ${SMALLEST_GROUP} rows, as many others in its class, and as many in other classes. This one has ${members.length} of its class's ${all.length}.`;
    return { proven: false, evidence: { statements: [statement], figures: {} } };
  }
  const subject = {
    label,
    rows: all,
    images: await readMatrix(data, all),
    found: [],
    random: seededRandom(survey.seed, label),
  };
  const result = await tryGroup(examinationOf(workbenchOf(survey), subject), members);
  if (result.outcome === 'cleared') return { proven: false, evidence: result.evidence };
  const { backdoor } = result;
  const proven = result.outcome === 'proven';
  return { proven, trigger: backdoor.trigger, evidence: backdoor.evidence, ...(proven && { backdoor }) };
}
