import { sizeOf } from '../../data/dataset.js';
import { zeros } from '../../math/matrix.js';
import { seededRandom } from '../../math/random.js';
import { areAlike, outsiders, shareWithin } from '../../math/sets.js';
import { CounterpoisonError } from '../../support/error.js';
import type { Trigger } from '../../triggers/kinds.js';
import { checkTrigger } from '../../triggers/stamp.js';
import { type Detection, type Detector, handles } from '../detector.js';
import { builtInDetectors } from '../detectors/built-in.js';
import type { Note } from '../findings.js';
import { asRows, type Subject, subjectOf } from '../survey/subject.js';
import type { Survey } from '../survey/survey.js';
import { FEWEST_COPIES, smallestGroup } from '../thresholds.js';
import { CERTAIN, certaintyOf, decide } from '../verify/decide.js';
import { type Verified, verify, withCompanions } from '../verify/verify.js';
import { writeUp } from '../verify/write-up.js';
import { ClassProgress, type OnShare } from './class-progress.js';
import { type Case, recordOf } from './record.js';
import type { ClassFindings } from './scan-result.js';
import { rowsOfJob, type ScanJob } from './split-scan.js';

/** One run of the detectors over the rows that are still unexplained. */
interface Pass {
  cases: Case[];
  doubts: string[];
  notes: Note[];
  examined: string[];
}

/**
 * Examines one class: detectors propose groups, `verify` tries each, and `decide` says what it is. One backdoor can hide
 * another, or cast doubt on clean rows, so after a proof the class is searched again without its rows.
 */
export async function scanClass(
  survey: Survey,
  job: ScanJob,
  extra: readonly Detector[],
  onShare?: OnShare,
): Promise<ClassFindings> {
  const random = seededRandom(survey.seed, job.label, job.part);
  const proven: Case[] = [];
  const progress = new ClassProgress(onShare);
  for (let rows = rowsOfJob(survey.classRows[job.label], job); ;) {
    const subject = { ...(await subjectOf(survey, job.label, rows, random)), onPass: progress.proposing };
    const { cases, doubts, notes, examined } = await searchOnce(
      subject,
      [...builtInDetectors(subject), ...extra],
      progress,
    );
    const flagged = new Set(provenRows(cases));
    proven.push(...cases.filter(isProven));
    rows = rows.filter((row) => !flagged.has(row));
    if (flagged.size === 0 || rows.length < 3 * smallestGroup(rows.length)) {
      const all = await tryTogether([...proven, ...cases.filter((one) => !isProven(one))]);
      return { ...recordOf(all, notes), doubts, examined };
    }
    subject.memo.clear();
    // The proofs keep their subject, but only a dormant one is tried again on its images.
    if (!cases.some(isDormant)) subject.images = zeros(0, subject.images.columns);
  }
}

async function searchOnce(subject: Subject, detectors: readonly Detector[], progress: ClassProgress): Promise<Pass> {
  const { survey, label, rows } = subject;
  const running = detectors.filter((detector) => handles(detector, survey.shape));
  const pass: Pass = { cases: [], doubts: [], notes: [], examined: running.flatMap(({ finds }) => finds ?? []) };
  const tried: number[][] = [];
  for (const [index, detector] of running.entries()) {
    progress.startDetector(index, running.length);
    // The signature of `scan` has matched each detector with what it needs of the provider.
    const detection = await detector(survey.provider as Parameters<Detector>[0], survey.data, label, {
      seed: survey.seed,
      ...survey.task,
      rows: [...rows],
    });
    pass.doubts.push(...(detection.doubts ?? []));
    pass.notes.push(...(detection.notes ?? []));
    for (const [k, group] of groupsOf(subject, detection).entries()) {
      progress.verifying(k / detection.groups.length);
      const start = detection.triggers?.[k];
      const isNew = start !== undefined || !tried.some((earlier) => areAlike(group, earlier, 0.7));
      const known = provenRows(pass.cases);
      const isKnown = asRows(subject, [group, outsiders(group, rows.length)]).some(
        (side) => shareWithin(side, known) > 0.5,
      );
      if (!isNew || isKnown || !isTriable(subject, group, start)) continue;
      const verified = await verify(subject, group, start);
      tried.push(group, verified.members);
      if (pass.cases.every((earlier) => earlier.verified !== verified)) pass.cases.push(await caseOf(verified));
    }
    if (pass.cases.some(isProven)) break;
  }
  return pass;
}

const isProven = ({ decision }: Case): boolean => decision.standing === 'backdoor';
const isDormant = ({ backdoor }: Case): boolean => backdoor?.dormant === true;

/** The rows that proofs account for: those flagged, and those that match a proven trigger only by nature. */
function provenRows(cases: Case[]): number[] {
  return cases
    .filter(isProven)
    .flatMap(({ verified, backdoor }) => [...backdoor!.poisoned, ...asRows(verified.subject, [verified.members])[0]]);
}

/** Whether a group has enough rows, and leaves enough of its class to compare them with. A trigger in hand needs fewer. */
export function isTriable({ rows }: Subject, group: readonly number[], start?: Trigger): boolean {
  return Math.min(group.length, rows.length - group.length) >= (start ? FEWEST_COPIES : smallestGroup(rows.length));
}

export async function caseOf(verified: Verified): Promise<Case> {
  const decision = decide(verified.evidence);
  return {
    verified,
    decision,
    backdoor: decision.standing === 'cleared' ? undefined : await writeUp(verified, decision),
  };
}

/** A detector's groups, as indexes of the rows under examination. */
function groupsOf({ survey, label, rows }: Subject, { groups, triggers = [] }: Detection): number[][] {
  const stray = groups.flat().find((row) => survey.data.labels[row] !== label);
  if (stray !== undefined)
    throw new CounterpoisonError(
      `A detector proposed row ${stray} for class ${label}, but that is no row of this class. Give groups as rows of the data, from rowsOfClass(data, label).`,
    );
  for (const trigger of triggers) if (trigger) checkTrigger(trigger, sizeOf(survey.shape), 'A detector');
  const places = new Map(rows.map((row, i) => [row, i]));
  return groups.map((group) => [...new Set(group)].flatMap((row) => places.get(row) ?? []));
}

/** Triggers that do nothing alone may be the parts of one. A mark that is harmless must not borrow a backdoor's effect. */
async function tryTogether(cases: Case[]): Promise<Case[]> {
  const isIdle = (one: Case): boolean => {
    const { trigger, size, classSize } = one.verified.evidence;
    const harmless = one.decision.standing === 'cleared' && one.decision.reason === 'harmless';
    return isDormant(one) || (harmless && certaintyOf(trigger!.fit, size, classSize) === CERTAIN);
  };
  const result: Case[] = [];
  for (const one of cases) {
    const others = isIdle(one)
      ? cases.filter((other) => other !== one && (isIdle(other) || (isDormant(one) && isProven(other))))
      : [];
    const companions = others.flatMap(({ verified }) => verified.trigger ?? []);
    result.push(companions.length > 0 ? await caseOf(await withCompanions(one.verified, companions)) : one);
  }
  return result;
}
