import { shareWithin } from '../../../../math/sets.js';
import { type PatternTrigger, touched } from '../../../../triggers/pattern/trigger.js';
import { candidateOf, type Subject } from '../../../survey/subject.js';
import { DECISIVE, EXACTNESS } from '../../../thresholds.js';
import { isAccepted } from '../../decide.js';
import { bounds, leastExcess, type Refusal } from '../../evidence.js';
import { tryRemoval } from '../../experiments.js';
import { firstLook } from '../../second-opinion.js';
import type { Proposal, Recovered } from '../recovery.js';
import { recoverBlend } from './blend.js';
import { isLeft } from './compare.js';
import { likeliestPlain } from './likeliest-plain.js';
import { recoverOpaque } from './opaque.js';

/** On a plain background a blend looks opaque too, but then on more of the image than this. */
const SMALL_MARK = 0.05;

/** Recovers a pattern in one place: an opaque one where that accounts for everything, and else a blend. */
export async function recoverPattern(subject: Subject, { group, trueLabels }: Proposal): Promise<Recovered | Refusal> {
  const first = recoverOpaque(subject, group);
  if (first && isSmallCopy(first)) return (await patternAround(subject, first)) ?? first;
  const blend = await recoverBlend(subject, group, trueLabels);
  if (typeof blend === 'string')
    return first && (!trueLabels || first.fit.exactness! >= EXACTNESS.rough) ? withPurity(subject, first) : blend;
  const { members } = blend.membership;
  const opaque = recoverOpaque(subject, members);
  if (!opaque || shareWithin(members, opaque.membership.members) < 0.9) return blend;
  const { carriers } = candidateOf(subject, opaque.membership.members);
  // A blend's filter also weighs the picture, and so can miss carriers that the opaque part names.
  const namesMore = shareWithin(opaque.membership.members, members) < 0.9;
  const isWhole =
    isSmallCopy(opaque) || namesMore || !isLeft(subject, carriers, blend.plain, opaque.trigger as PatternTrigger);
  return isWhole ? { ...opaque, fit: { ...blend.fit, ...opaque.fit } } : blend;
}

function isSmallCopy({ trigger, fit: { exactness = 0 } }: Recovered): boolean {
  const pattern = trigger as PatternTrigger;
  return exactness >= EXACTNESS.copy && touched(pattern).length <= SMALL_MARK * pattern.keep.length;
}

/**
 * An added signal is opaque where it saturates, and a patch can be a decoy beside a blend. Such a copy is only a part, if
 * taking off the whole frees many more of its carriers.
 */
async function patternAround(subject: Subject, copy: Recovered): Promise<Recovered | undefined> {
  const { members } = copy.membership;
  // Rows with true labels keep them whatever is taken off.
  if (isAccepted((await firstLook(subject, members)).rejection)) return undefined;
  const candidate = candidateOf(subject, members);
  const control = (await tryRemoval(subject, candidate, copy.trigger))!;
  if (bounds(control)[1] > 1 - DECISIVE) return undefined;
  const whole = await recoverBlend(subject, members, false);
  if (typeof whole === 'string' || shareWithin(members, whole.membership.members) < 0.9) return undefined;
  const removal = (await tryRemoval(subject, candidate, whole.trigger))!;
  // The copy still shows that the whole is artificial.
  return leastExcess({ ...removal, control }) > DECISIVE ? { ...whole, fit: copy.fit } : undefined;
}

async function withPurity(subject: Subject, opaque: Recovered): Promise<Recovered> {
  const { purity } = await likeliestPlain(subject, candidateOf(subject, opaque.membership.members));
  return { ...opaque, fit: { ...opaque.fit, purity } };
}
