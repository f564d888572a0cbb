import { shareWithin } from '../../../../math/sets.js';
import { type PatternTrigger, touched } from '../../../../triggers/pattern/trigger.js';
import { candidateOf, type Subject } from '../../../survey/subject.js';
import { EXACTNESS } from '../../../thresholds.js';
import type { Refusal } from '../../evidence.js';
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
  if (first && isSmallCopy(first)) return first;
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

async function withPurity(subject: Subject, opaque: Recovered): Promise<Recovered> {
  const { purity } = await likeliestPlain(subject, candidateOf(subject, opaque.membership.members));
  return { ...opaque, fit: { ...opaque.fit, purity } };
}
