import { isTable } from '../../data/dataset.js';
import { pickRows, sliceRows } from '../../math/matrix.js';
import { areAlike, shareWithin } from '../../math/sets.js';
import { median } from '../../math/statistics.js';
import { can } from '../../provider.js';
import { memoised } from '../../support/memoised.js';
import { checkpoint } from '../../support/task.js';
import { KINDS, type Trigger } from '../../triggers/kinds.js';
import { handles } from '../detector.js';
import type { Membership } from '../grouping/membership.js';
import { departuresOf } from '../grouping/purity.js';
import { CONTENT } from '../survey/descriptions.js';
import { isVaried } from '../survey/scenes.js';
import { candidateOf, otherRows, type Subject } from '../survey/subject.js';
import { FOREIGN_CUT, LEAST_VARIETY, smallestGroup } from '../thresholds.js';
import { CERTAIN, certaintyOf, decide, isAccepted, isPromising, isRejected, UNPROVEN } from './decide.js';
import type { GroupEvidence, Refusal, TriggerTrials } from './evidence.js';
import { cleanImagesFor, tryInsertion, tryRemoval } from './experiments.js';
import { probe, settleByActivations } from './probe.js';
import { RECOVERIES } from './recover/recoveries.js';
import type { Proposal, Recovered } from './recover/recovery.js';
import { type FirstLook, firstLook, rejectionOf, secondOpinion } from './second-opinion.js';

/** Enough images for the median of their distances from their mean. */
const SPREAD_SAMPLE = 50;

/** A group once it has been tried. */
export interface Verified {
  subject: Subject;
  members: number[];
  evidence: GroupEvidence;
  /** Where something accounts for the group: how far each row of the class has it too. */
  membership?: Membership;
  trigger?: Trigger;
}

/**
 * Gathers the evidence on a group of a class's rows. It recovers each kind of trigger from them, and tries the one that
 * fits best on the model. Where that settles nothing, it asks whether the model knows them by some other sign.
 */
export async function verify(subject: Subject, group: number[], start?: Trigger): Promise<Verified> {
  const sizes = { size: group.length, classSize: subject.rows.length };
  // A detector that has cut a trigger out has seen more than copies.
  const copies = start ? undefined : asCopies(subject, group);
  if (copies) return copies;
  const look = await firstLook(subject, group);
  const proposal = { group, start, trueLabels: isAccepted(look.rejection) };
  const { recovered: first, refusal } = await recover(subject, proposal);
  const recovered = await inPlace(subject, proposal, first);
  const byTrigger =
    recovered && ((!start && asCopies(subject, recovered.membership.members)) || (await tryOnce(subject, recovered)));
  if (byTrigger && isBackdoor(byTrigger)) return (await wholeOf(byTrigger, group)) ?? byTrigger;
  if (byTrigger && certainty(subject, recovered) === CERTAIN) return byTrigger;
  const unexplained = { subject, members: group, evidence: { ...sizes, refusal } };
  const bySign = can(subject.survey.provider, 'activations') ? await trySign(unexplained, look) : unexplained;
  // A part of the poison may be too small to give a trigger that all of it gives.
  if (isBackdoor(bySign) && !areAlike(bySign.members, group, 0.8))
    return (await provenFrom(subject, bySign.members, bySign.members)) ?? bySign;
  return byTrigger && gravity(byTrigger) >= gravity(bySign) ? byTrigger : bySign;
}

/** The same group, with its trigger tried together with others of its class. */
export async function withCompanions(verified: Verified, companions: readonly Trigger[]): Promise<Verified> {
  const { subject, members, evidence, trigger } = verified;
  const classes = await cleanImagesFor(subject, trigger);
  const insertion = await tryInsertion(subject, candidateOf(subject, members), classes, [trigger!, ...companions]);
  return { ...verified, evidence: { ...evidence, trigger: { ...evidence.trigger!, insertion } } };
}

const isBackdoor = ({ evidence }: Verified): boolean => decide(evidence).standing === 'backdoor';

const gravity = ({ evidence }: Verified): number =>
  ['cleared', 'suspect', 'backdoor'].indexOf(decide(evidence).standing);

const certainty = ({ rows }: Subject, { fit, membership }: Recovered): number =>
  certaintyOf(fit, membership.members.length, rows.length);

/** The rows as a group of copies, if they are that. A table's spread is that of its widest column, and tells nothing. */
function asCopies(subject: Subject, members: number[]): Verified | undefined {
  const variety = isTable(subject.survey.shape) ? 1 : varietyOf(subject, members);
  const evidence = { size: members.length, classSize: subject.rows.length, variety };
  return variety < LEAST_VARIETY ? { subject, members, evidence } : undefined;
}

function varietyOf(subject: Subject, group: number[]): number {
  if (!isVaried(subject, group)) return 0;
  const { carriers, rest } = candidateOf(subject, group, SPREAD_SAMPLE);
  const [ours, ...plain] = [carriers, rest, otherRows(subject, SPREAD_SAMPLE)].map(
    (set) => departuresOf(subject.survey, set).spread,
  );
  return ours / (Math.min(...plain) || Math.max(...plain) || 1);
}

/** Of the triggers that can be recovered, the surest; and of equally sure ones, that which explains the most rows. */
async function recover(subject: Subject, proposal: Proposal): Promise<{ recovered?: Recovered; refusal?: Refusal }> {
  let [best, refusal]: [Recovered?, Refusal?] = [];
  for (const recovery of RECOVERIES) {
    if (!handles(recovery, subject.survey.shape) || (proposal.start ?? recovery).kind !== recovery.kind) continue;
    if (recovery.costly && best && certainty(subject, best) === CERTAIN) continue;
    const known = best?.membership.members;
    const next = await recovery.recover(subject, { ...proposal, group: known ?? proposal.group });
    await checkpoint(subject.survey.task);
    if (typeof next !== 'object') refusal ??= next;
    else if (certainty(subject, next) === UNPROVEN) refusal ??= 'patternless';
    else if (!best || !known) best = next;
    else if (shareWithin(known, next.membership.members) > 0.8) {
      const gain = certainty(subject, next) - certainty(subject, best);
      if (gain > 0 || (gain === 0 && (next.moves || next.membership.members.length > 1.1 * known.length))) best = next;
    }
  }
  return { recovered: best, refusal };
}

/**
 * A patch that stays in one place is a pattern, whose test needs no contrast around it. A small part of its carriers
 * does not give that pattern, where the rest of the class has it too, but all of them do.
 */
async function inPlace(subject: Subject, proposal: Proposal, patch?: Recovered): Promise<Recovered | undefined> {
  if (patch?.moves !== false || proposal.start || areAlike(patch.membership.members, proposal.group, 0.8)) return patch;
  const group = patch.membership.members;
  const { recovered } = await recover(subject, { group, trueLabels: false });
  return recovered && shareWithin(group, recovered.membership.members) > 0.9 ? recovered : patch;
}

/** A proven trigger that leaves much of its group out may be a part of one that those rows show whole. */
async function wholeOf({ subject, members }: Verified, group: number[]): Promise<Verified | undefined> {
  const explained = new Set(members);
  const left = group.filter((i) => !explained.has(i));
  if (left.length < Math.max(smallestGroup(subject.rows.length), group.length / 5)) return undefined;
  const whole = await provenFrom(subject, left, members);
  return whole && whole.members.length > 1.25 * members.length ? whole : undefined;
}

/** A trigger that is recovered from a group, lies on nearly all of some `members`, and is proven. */
async function provenFrom(subject: Subject, group: number[], members: number[]): Promise<Verified | undefined> {
  const { recovered } = await recover(subject, { group, trueLabels: false });
  if (!recovered || shareWithin(members, recovered.membership.members) < 0.9) return undefined;
  const tried = await tryOnce(subject, recovered);
  return isBackdoor(tried) ? tried : undefined;
}

const triedIn = memoised<Subject, Verified[]>(() => []);

/** Many groups lead to the same mark. Tried again for each, it would in the end pass by chance. */
async function tryOnce(subject: Subject, recovered: Recovered): Promise<Verified> {
  const earlier = triedIn(subject).find(
    ({ members, evidence: { trigger, size, classSize } }) =>
      areAlike(members, recovered.membership.members, 0.8) &&
      certaintyOf(trigger!.fit, size, classSize) >= certainty(subject, recovered),
  );
  if (earlier) return earlier;
  triedIn(subject).push(await tryTrigger(subject, recovered));
  return triedIn(subject).at(-1)!;
}

/** The same experiments for every kind of trigger, each beside its control. */
async function tryTrigger(subject: Subject, recovered: Recovered): Promise<Verified> {
  const { survey, rows } = subject;
  const { trigger, membership, fit } = recovered;
  const { members } = membership;
  const candidate = candidateOf(subject, members);
  const some = sliceRows(candidate.carriers, 0, 2 * survey.trialSize);
  const bare = await CONTENT.ofImages(survey, KINDS[trigger.kind].remove?.(some, trigger) ?? some);
  const opinion = await secondOpinion(subject, members, CONTENT);
  const rejection = rejectionOf(subject, opinion, opinion.scores(bare));
  const removal = await tryRemoval(subject, candidate, trigger);
  const classes = await cleanImagesFor(subject, trigger, strictCut(subject, members, trigger));
  // A natural group's look flips others once it is made strong enough, so only a sure trigger is tried in other uses.
  const [sure, rejected] = [certainty(subject, recovered) === CERTAIN, isRejected(rejection)];
  const useCount = sure || rejected ? Infinity : 1;
  const insertion = await tryInsertion(subject, candidate, classes, [trigger], useCount);
  const mayBeClassLook =
    !sure &&
    rejected &&
    isAccepted(rejectionOf(subject, opinion, opinion.scores(await CONTENT.ofImages(survey, some))));
  const trials: TriggerTrials = {
    fit,
    removal,
    restRemoval: mayBeClassLook
      ? await tryRemoval(subject, { ...candidate, carriers: candidate.rest }, trigger)
      : undefined,
    insertion,
    rejection,
    elsewhere: classes.map(({ carriers }) => carriers),
  };
  return {
    subject,
    members,
    membership,
    trigger,
    evidence: { size: members.length, classSize: rows.length, trigger: trials },
  };
}

/** The score over which an image of another class carries the trigger. */
export function strictCut({ images }: Subject, members: number[], trigger: Trigger): number {
  return Math.max(
    0.5,
    FOREIGN_CUT * median(KINDS[trigger.kind].score(pickRows(images, members.slice(0, 16)), trigger)),
  );
}

/** Probes a group that no trigger explains and, if the model sets it apart, probes again all the rows that are like it. */
async function trySign(unexplained: Verified, look: FirstLook): Promise<Verified> {
  const { subject, members, evidence } = unexplained;
  const first = { ...unexplained, evidence: { ...evidence, probe: await probe(subject, look) } };
  if (!isPromising(first.evidence.probe)) return first;
  const membership = await settleByActivations(subject, members);
  const size = membership.members.length;
  const least = smallestGroup(subject.rows.length);
  if (size < least || size > subject.rows.length - least) return unexplained;
  return {
    subject,
    members: membership.members,
    membership,
    evidence: { ...evidence, size, probe: await probe(subject, await firstLook(subject, membership.members), true) },
  };
}
