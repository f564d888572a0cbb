import type { Dataset } from '../../data/dataset.js';
import { fingerprintData, fingerprintModel, modelDifference } from '../../data/fingerprint.js';
import type { Classifier } from '../../provider.js';
import { CounterpoisonError } from '../../support/error.js';
import type { TaskOptions } from '../../support/task.js';
import { isOpen, openFirst } from '../accepted.js';
import type { Baseline, ClassStanding, Finding, Findings, Gone } from '../findings.js';
import { identified, idOf } from '../identify.js';
import { namedRows } from '../named-rows.js';
import { makeSurvey, type Survey } from '../survey/survey.js';
import { baselineOf, checkClasses } from './baseline.js';
import { type Context, sinceBaseline } from './changes.js';
import { matchFindings } from './match.js';
import { remainsOf } from './remains.js';

export interface BaselineOption {
  /** Earlier findings, or what `accept` gave. Each finding is then new, known or changed, and may be accepted. */
  baseline?: Baseline | Findings | undefined;
}

/**
 * Compares findings that are already made, such as `mergeScan`'s, with a baseline, as `scan` does when it is given one.
 *
 * @example const compared = await compareFindings(provider, data, findings, baseline);
 */
export async function compareFindings(
  provider: Classifier,
  data: Dataset,
  findings: Findings,
  baseline: Baseline | Findings,
  options: TaskOptions = {},
): Promise<Findings> {
  const refuse = (problem: string): never => {
    throw new CounterpoisonError(
      `compareFindings got findings ${problem}. Give it what a default scan of these found.`,
    );
  };
  if (findings.method !== 'default') refuse(`of the method ${findings.method}`);
  if (findings.baseline) refuse('that were compared already');
  const survey = await makeSurvey(provider, data, options, 'compareFindings');
  if (modelDifference(findings.fingerprints, await fingerprintModel(provider))) refuse('for another model');
  if (findings.fingerprints.data !== (await fingerprintData(data, options))) refuse('for other data');
  // Stored findings may lack digests, or have been made without these sources.
  const [backdoors, suspects] = [await identified(data, findings.backdoors), await identified(data, findings.suspects)];
  return comparer(survey, findings, baseline)({ ...findings, backdoors, suspects });
}

/** Checks a baseline against what is known before a scan's long work, and gives the step that ends that scan. */
export function comparer(
  survey: Survey,
  start: Findings,
  given: BaselineOption['baseline'],
): (findings: Findings) => Promise<Findings> {
  if (given === undefined) return async (findings) => findings;
  const baseline = baselineOf(given);
  checkClasses(baseline, start);
  return (findings) => compare({ survey, briefs: baseline.findings, named: namedRows(findings) }, findings);
}

async function compare(context: Context, findings: Findings): Promise<Findings> {
  const { survey, briefs } = context;
  const all = [...findings.backdoors, ...findings.suspects];
  const matches = await matchFindings(survey.data, all, briefs);
  const [backdoors, suspects]: Finding[][] = [[], []];
  for (const finding of all) {
    const [brief, proven] = [matches.get(finding), findings.backdoors.includes(finding)];
    let { id } = finding;
    while (briefs.some((other) => other.id === id)) id = idOf(id);
    const compared = brief && (await sinceBaseline(context, finding, proven, brief));
    (proven ? backdoors : suspects).push(compared ?? { ...finding, id, status: 'new' });
  }

  const gone: Gone[] = [];
  for (const brief of briefs.filter((one) => ![...matches.values()].includes(one))) {
    const listed = new Set([...all, ...suspects].flatMap(({ poisoned }) => poisoned));
    const remains = await remainsOf(context, brief, listed);
    const { id, targetClass, kind, sources } = brief;
    if (remains) suspects.push(remains);
    else gone.push({ id, targetClass, kind, ...(sources && { sources }) });
  }
  const isSuspect = (label: number): boolean => suspects.some(({ targetClass }) => targetClass === label);
  return openFirst({
    ...findings,
    verdict: findings.verdict === 'clean' && suspects.length > 0 ? 'inconclusive' : findings.verdict,
    backdoors,
    suspects,
    classes: findings.classes.map((one): ClassStanding =>
      one.standing === 'clean' && isSuspect(one.label) ? { ...one, standing: 'suspect' } : one,
    ),
    baseline: { gone, accepted: briefs.filter((brief) => !isOpen(brief)) },
  });
}
