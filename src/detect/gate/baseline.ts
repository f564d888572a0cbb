// A baseline is what a later scan needs of an earlier one: each finding in brief, and which are accepted.
import { className, sizeOf } from '../../data/dataset.js';
import { CounterpoisonError } from '../../support/error.js';
import { listOf, quote } from '../../support/fault.js';
import { checkTrigger } from '../../triggers/stamp.js';
import { isOpen } from '../accepted.js';
import type { Baseline, Brief, Finding, Findings } from '../findings.js';
import { areAmong } from './match.js';

type Classes = Pick<Baseline, 'classCount' | 'classNames' | 'shape'>;

/** Earlier findings as a baseline, with the acceptances that they were compared with. A baseline stays as it is. */
export function baselineOf(earlier: Baseline | Findings): Baseline {
  if (earlier?.formatVersion !== 1) refuse(`has the format ${earlier?.formatVersion}, and not 1`);
  if (!('backdoors' in earlier)) return checked(earlier);
  if (earlier.method !== 'default') refuse(`comes from the method ${earlier.method}, which proves nothing`);
  return checked(withAcceptances(earlier, earlier.baseline?.accepted ?? [], (finding, { id }) => finding.id === id));
}

/**
 * Some findings in brief, with acceptances in the place of those that they are for. An acceptance stays as it was made:
 * if it followed its finding from week to week, poison could be let in a row at a time.
 */
export function withAcceptances(
  findings: Findings,
  acceptances: readonly Brief[],
  isFor: (finding: Finding, acceptance: Brief) => boolean,
): Baseline {
  const all = [...findings.backdoors, ...findings.suspects];
  const kept = acceptances.map((acceptance) => {
    const lapsed = all.find((finding) => isFor(finding, acceptance) && finding.spared && isOpen(finding));
    const isAccepted = areAmong(lapsed?.digests ?? [], acceptance.digests);
    const disputed = lapsed?.digests?.filter((_, i) => !isAccepted[i]) ?? [];
    return disputed.length > 0 ? { ...acceptance, disputed } : acceptance;
  });
  const others = all.filter((finding) => !acceptances.some((acceptance) => isFor(finding, acceptance)));
  const briefs = [...kept, ...others.map((finding) => briefOf(findings, finding))];
  // In a fixed order, so that version control shows what changed.
  return { formatVersion: 1, ...classesOf(findings), findings: briefs.sort((a, b) => (a.id < b.id ? -1 : 1)) };
}

export function briefOf({ backdoors }: Findings, finding: Finding): Brief {
  const { id, targetClass, baseClasses, kind, dormant, sources, spared, digests = [], trigger } = finding;
  const names = sources && [...new Set([...sources.map(({ name }) => name), ...(spared?.sources ?? [])])];
  return {
    id,
    targetClass,
    baseClasses,
    kind,
    proven: backdoors.includes(finding),
    dormant,
    ...(names && { sources: names }),
    digests: [...digests, ...(spared?.digests ?? [])].sort(),
    ...(trigger && { trigger }),
  };
}

export function classesOf({ classes, data: { classNames, shape } }: Findings): Classes {
  return { classCount: classes.length, ...(classNames && { classNames }), shape };
}

/** Throws unless a baseline is about the same classes as some findings, and about samples of the same shape. */
export function checkClasses(baseline: Baseline, findings: Findings): void {
  const { classCount, classNames, shape } = classesOf(findings);
  const remedy = 'Pass the baseline of this job, or start a new one';
  if (baseline.classCount !== classCount)
    refuse(`is for ${baseline.classCount} classes, and this scan has ${classCount}`, remedy);
  const other = classNames?.findIndex((name, label) => name !== (baseline.classNames?.[label] ?? name)) ?? -1;
  if (other >= 0)
    refuse(
      `is for other classes: output ${other} is ${quote(className(baseline.classNames, other))} there and ${quote(classNames![other])} here`,
      remedy,
    );
  const sides = (all: readonly number[]): string => all.filter((side) => side !== 1).join();
  if (sides(baseline.shape) !== sides(shape))
    refuse(`is for samples of shape [${baseline.shape.join(', ')}], and these have [${shape.join(', ')}]`, remedy);
}

/** What a comparison relies on, for a baseline that did not come through `readBaseline`. */
function checked(baseline: Baseline): Baseline {
  const { classCount, shape, findings } = baseline;
  if (!Number.isInteger(classCount) || !Array.isArray(shape) || !Array.isArray(findings))
    refuse('is damaged: it lacks classCount, shape or findings');
  for (const [i, brief] of findings.entries()) {
    const { id, targetClass, baseClasses, digests, accepted = 'no', sources = [], trigger } = brief ?? {};
    const isSound = typeof id === 'string' && [baseClasses, digests, sources].every(Array.isArray);
    if (!isSound || ![targetClass, ...baseClasses].every((label) => label >= 0 && label < classCount))
      refuse(`is damaged: findings[${i}] lacks its id or its digests, or names a class that there is not`);
    if (typeof accepted !== 'string' || accepted.trim() === '') refuse(`accepts ${quote(id)} with no reason`);
    if (trigger) checkTrigger(trigger, sizeOf(shape), 'The baseline');
  }
  const twice = findings.filter(({ id }, i) => findings.findIndex((other) => other.id === id) < i);
  if (twice.length > 0) refuse(`is damaged: it lists ${listOf(twice.map(({ id }) => id))} twice`);
  return baseline;
}

function refuse(problem: string, remedy = "Pass what accept wrote, or a default scan's findings"): never {
  throw new CounterpoisonError(`The baseline ${problem}. ${remedy}.`);
}
