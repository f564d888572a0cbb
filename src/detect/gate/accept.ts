import { CounterpoisonError } from '../../support/error.js';
import { listOf, quote } from '../../support/fault.js';
import { isOpen } from '../accepted.js';
import type { Baseline, Brief, Finding, Findings } from '../findings.js';
import { baselineOf, briefOf, checkClasses, withAcceptances } from './baseline.js';
import { overlapOf } from './match.js';

export interface AcceptOptions {
  /** The findings to accept, as they are now. With none, the baseline only records what was found. */
  id?: string | readonly string[] | undefined;
  reason?: string | undefined;
  /** The baseline so far, whose acceptances are kept. Default: those that the findings were compared with. */
  baseline?: Baseline | Findings | undefined;
}

/**
 * A baseline of every finding in brief, in which some are accepted. It is plain data, to keep as JSON.
 *
 * @example const baseline = accept(findings, { id: findings.backdoors[0].id, reason: "The shop's own watermark" });
 */
export function accept(findings: Findings, options: AcceptOptions = {}): Baseline {
  const { id = [], reason = '', baseline = findings } = options;
  if (findings.method !== 'default')
    throw new CounterpoisonError(`accept needs the findings of a default scan, and got those of ${findings.method}.`);
  const earlier = baselineOf(baseline);
  checkClasses(earlier, findings);
  const chosen = [...new Set([id].flat())].map((one) => findingWith(findings, one));
  if (chosen.length > 0 && reason.trim() === '')
    throw new CounterpoisonError('accept needs a reason (--reason), for whoever reads the baseline later.');
  // Findings that were made without this baseline have other ids.
  const isFor = (finding: Finding, acceptance: Brief): boolean =>
    finding.id === acceptance.id || (!finding.status && overlapOf(finding, acceptance) > 0.5);
  const kept = earlier.findings.filter((brief) => !isOpen(brief) && !chosen.some((one) => isFor(one, brief)));
  const added = chosen.map((finding) =>
    Object.assign({ id: finding.id, accepted: reason.trim() }, briefOf(findings, finding)),
  );
  return withAcceptances(findings, [...kept, ...added], isFor);
}

function findingWith({ backdoors, suspects }: Findings, id: string): Finding {
  const all = [...backdoors, ...suspects];
  const finding = all.find((one) => one.id === id);
  if (!finding)
    throw new CounterpoisonError(
      `The findings have no id ${quote(String(id))}; they have ${listOf(all.map((one) => one.id))}. Give one of a backdoor or a suspect.`,
    );
  if (!finding.digests)
    throw new CounterpoisonError(
      `The findings do not record the content of ${id}'s rows, so a later scan could not tell which are new. Scan again, and accept that.`,
    );
  return finding;
}
