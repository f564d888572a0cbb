import { checkRows, type Dataset } from '../data/dataset.js';
import type { Trigger } from '../triggers/kinds.js';
import { seededRandom } from '../math/random.js';
import type { Classifier } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import type { TaskOptions } from '../support/task.js';
import type { Backdoor, Evidence } from './findings.js';
import { caseOf, isTriable } from './jobs/scan-class.js';
import { subjectOf } from './survey/subject.js';
import { makeSurvey } from './survey/survey.js';
import { smallestGroup } from './thresholds.js';
import { describe } from './verify/describe.js';
import { verify } from './verify/verify.js';

export interface Proof {
  proven: boolean;
  /** The trigger, where one was recovered and the group was not cleared. */
  trigger?: Trigger;
  evidence: Evidence;
  /** The whole finding, with every row of the class that carries the trigger, where it was proven. */
  backdoor?: Backdoor;
}

/**
 * Tries the claim that some rows of one class share a trigger, and that it decides their label, as `scan` does.
 *
 * @example const { proven, evidence } = await proveGroup(provider, data, suspiciousRows);
 */
export async function proveGroup(
  provider: Classifier,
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
  const subject = await subjectOf(survey, label, survey.classRows[label] ?? [], seededRandom(survey.seed, label));
  const members = subject.rows.flatMap((row, i) => (group.has(row) ? [i] : []));
  if (!isTriable(subject, members) || subject.others.length === 0) {
    const statement = `A group needs ${smallestGroup(subject.rows.length)} rows, as many others in its class, and other classes. This one has ${members.length} of its class's ${subject.rows.length}.`;
    return { proven: false, evidence: { statements: [statement], figures: {} } };
  }
  const { verified, decision, backdoor } = await caseOf(await verify(subject, members));
  const proven = decision.standing === 'backdoor';
  return { proven, trigger: backdoor?.trigger, evidence: describe(verified, decision), ...(proven && { backdoor }) };
}
