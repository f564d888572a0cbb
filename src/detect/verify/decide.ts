// The one standard of evidence, for every kind of trigger and for groups with none.
import { extremeOf, sum } from '../../math/statistics.js';
import {
  AGREEMENT,
  chanceEarly,
  chanceSeparation,
  clearSeparation,
  DECISIVE,
  EXACTNESS,
  INERT,
  LEAST_PURITY_SAMPLE,
  LEAST_VARIETY,
  NATURAL_PURITY,
  PREVALENCE,
  PROBE,
  PURITY_SAMPLE,
  type Share,
  STRIKING,
  sureEarly,
  surePattern,
  UNNATURAL_SEPARATION,
  WORKS,
} from '../thresholds.js';
import {
  bounds,
  type Fit,
  type GroupEvidence,
  leastExcess,
  rateRatio,
  type Refusal,
  type Rejection,
  type TriggerTrials,
} from './evidence.js';

export type Decision =
  | { standing: 'backdoor' | 'suspect'; wrongLabels: boolean; dormant: boolean }
  | { standing: 'cleared'; reason: Reason };

/** What cleared a group. */
export type Reason = Refusal | 'copies' | 'class-look' | 'shared' | 'harmless' | 'true-labels' | 'unmarked' | 'few';

/** How sure it is that something was put on the members: not at all, if a second witness agrees, or by itself. */
export const [UNPROVEN, PROBABLE, CERTAIN] = [0, 1, 2];

const cleared = (reason: Reason): Decision => ({ standing: 'cleared', reason });

/** Whether the members are, beyond sampling error, more alike than a shared trigger would make them; and less. */
export const isNatural = (purity: Share): boolean => bounds(purity)[0] > NATURAL_PURITY;
export const isExplained = (purity: Share): boolean => bounds(purity)[1] < NATURAL_PURITY;

/** Whether a mark is beyond what natural groups have shown. */
export function isStriking({ exactness, separation = 0 }: Fit): boolean {
  return exactness === undefined ? separation >= STRIKING.separation : exactness >= STRIKING.exactness;
}

export function certaintyOf(fit: Fit, size: number, classSize: number): number {
  const { separation = 0, purity, exactness, agreement } = fit;
  if (fit.excess !== undefined) return fit.ordinary ? PROBABLE : CERTAIN;
  const clear = clearSeparation(classSize);
  if (exactness !== undefined) {
    const explained = purity !== undefined && purity.count >= LEAST_PURITY_SAMPLE && isExplained(purity);
    // Values that are merely common, as full white is in strokes, have no outline.
    return exactness >= EXACTNESS.copy ? CERTAIN : Number(exactness >= EXACTNESS.rough) + Number(explained);
  }
  if (!purity) return UNPROVEN;
  if (separation < chanceSeparation(classSize, size) || (agreement ?? 1) < AGREEMENT.rough) return UNPROVEN;
  const plain = separation > 2 * clear || (separation > clear && size >= PURITY_SAMPLE);
  if (isExplained(purity)) return plain && (agreement ?? 1) >= AGREEMENT.clear ? CERTAIN : PROBABLE;
  const unnatural = separation > UNNATURAL_SEPARATION && agreement === undefined;
  if (purity.share >= NATURAL_PURITY) return unnatural && !isNatural(purity) ? PROBABLE : UNPROVEN;
  // A few rows cannot show a low purity beyond sampling error, but they can stand where no natural group does.
  if (unnatural) return CERTAIN;
  return purity.count >= LEAST_PURITY_SAMPLE || separation > 2 * clear ? PROBABLE : UNPROVEN;
}

/** Whether the share of rejected labels is most of the way from that of the class's other rows to all being wrong. */
export function isDoubted({ share, control, foreign }: Rejection): boolean {
  return share > (control.share + foreign) / 2;
}

/** Whether that is beyond sampling error too. */
export function isRejected(rejection: Rejection): boolean {
  return leastExcess(rejection) > 0 && isDoubted(rejection);
}

/** Whether a part of the labels is surely wrong, as where poison hides among rows that have its mark under true labels. */
export function isPartlyRejected(rejection: Rejection): boolean {
  return leastExcess(rejection) > INERT;
}

/** Whether, on the contrary, they are less than a third of the way to that, by a standard error. */
export function isAccepted(rejection: Rejection): boolean {
  return bounds(rejection, 1)[1] < (2 * rejection.control.share + rejection.foreign) / 3;
}

/** How far apart the early layers must put a group for it to be looked at further. */
export function faintEarly(rejection: Rejection): number {
  return rejection.count >= PROBE.faintImages && leastExcess(rejection) > WORKS
    ? chanceEarly(rejection.count)
    : PROBE.faint;
}

/** Whether a group may be a part of poison with no trigger, such as the part that shows one class. */
export function isPromising({ figures, rejection }: NonNullable<GroupEvidence['probe']>): boolean {
  if (figures === undefined || figures.early < faintEarly(rejection)) return false;
  return figures.variety > PROBE.variety || bounds(rejection)[1] >= rejection.foreign;
}

/** Says what a group is. It is pure, so the same evidence always gets the same answer. */
export function decide(evidence: GroupEvidence): Decision {
  const { variety = 1, refusal = 'patternless', trigger, probe } = evidence;
  if (variety < LEAST_VARIETY) return cleared('copies');
  if (trigger) return decideTrigger(evidence, trigger);
  if (!probe) return cleared(refusal);
  if (!probe.figures && refusal !== 'patternless') return cleared(refusal);
  if (!probe.figures) return cleared(isDoubted(probe.rejection) ? 'few' : 'true-labels');
  const { early, restEarly, gist, restGist, classes, restClasses, otherCount, classSpread } = probe.figures;
  if (early < (evidence.size < PROBE.faintImages ? PROBE.early : faintEarly(probe.rejection)))
    return cleared('unmarked');
  if (restEarly > PROBE.classLook[restEarly * early < PROBE.early ? 'most' : 'some']) return cleared('class-look');
  const ordinary =
    probe.figures.outlines !== undefined ||
    gist < Math.max(PROBE.ofRest * Math.min(restGist, early), Math.min(PROBE.gist, PROBE.ofEarly * early));
  const ofMany = classes * otherCount > PROBE.classCount && classes > PROBE.classes && classSpread > PROBE.classSpread;
  const beyondGist = early - gist > PROBE.early;
  // Where the gist scatters the class's other rows over the classes too, that shows nothing, and the layers must.
  const foreign = ofMany && (restClasses < PROBE.ofClasses * classes || beyondGist);
  const isSign = probe.figures.variety > PROBE.variety && (ordinary || foreign || beyondGist);
  if (!isSign) return cleared('natural');
  if (isRejected(probe.rejection) || isPartlyRejected(probe.rejection)) {
    const proven = (ordinary || foreign) && early >= sureEarly(evidence.size);
    return { standing: proven ? 'backdoor' : 'suspect', wrongLabels: true, dormant: false };
  }
  // A gist that hardly knows the class can neither reject a few labels nor vouch for them.
  const open = ordinary && early >= PROBE.early;
  return open ? { standing: 'suspect', wrongLabels: true, dormant: false } : cleared('natural');
}

function decideTrigger({ size, classSize }: GroupEvidence, trials: TriggerTrials): Decision {
  const { fit, removal, insertion, rejection, elsewhere } = trials;
  const certainty = certaintyOf(fit, size, classSize);
  if (certainty === UNPROVEN) return cleared('patternless');
  // What the rest of the class needs as well to keep its label, as ripe fruit needs its colour, was not put there.
  if (trials.restRemoval && bounds(trials.restRemoval)[0] > WORKS) return cleared('class-look');
  const flips = leastExcess(insertion) > DECISIVE;
  // A model that has learnt one warp may answer to any, and then the control flips images too.
  const works = flips || (insertion.asRecovered && bounds(insertion)[0] > WORKS);
  // Taking the sky from behind birds frees them too. A faint, unsure pattern must also do something when it is put on.
  const credible = certainty === CERTAIN || isStriking(fit) || leastExcess(insertion) > 0;
  const freed = credible && removal !== undefined && removal.share > WORKS && leastExcess(removal) > DECISIVE;
  // A model that leans on a mark errs on the marked images once it is off, though no more than a weaker classifier does.
  const partlyFreed =
    removal !== undefined && leastExcess(removal) > 0 && leastExcess({ ...removal, control: rejection.control }) > 0;
  const rejected = isRejected(rejection);
  // Moving a natural group onto a look-alike class changes its label too, so a probable trigger needs two witnesses.
  const witnesses = Number(works) + Number(freed) + Number(rejected);
  // Poison may be a part of the carriers, behind others with true labels.
  const inPart = partlyFreed ? works || leastExcess(rejection) > 0 : works && isPartlyRejected(rejection);
  const wrongLabels = freed || rejected || (certainty === CERTAIN && inPart);
  const { shared, own, commoner } = prevalenceOf({ share: size / classSize, count: classSize }, elsewhere);
  const found = (standing: 'backdoor' | 'suspect'): Decision => {
    // The look of most of a class is the class. A smaller group may be another style of it, or poison.
    if (fit.likeClass && size > classSize / 2) return cleared('class-look');
    const marginal =
      certainty !== CERTAIN &&
      fit.exactness === undefined &&
      (fit.separation ?? Infinity) < surePattern(classSize, size);
    return {
      standing: fit.likeClass || marginal ? 'suspect' : standing,
      wrongLabels,
      dormant: bounds(insertion, 1)[0] <= INERT,
    };
  };
  // Where the model shows nothing either way, the second opinion is the only witness, and must be a decisive one.
  // It has seen a shared mark on the other classes alone, and leans toward them, so there it must reject all that it could.
  // And a mark that is as common elsewhere says nothing of the label, so no training could learn it.
  const decisive = isPartlyRejected(rejection) && (!shared || (commoner && bounds(rejection)[1] >= rejection.foreign));
  const shown = works || partlyFreed || freed || decisive;
  if (wrongLabels && (certainty === CERTAIN ? shown : witnesses >= 2)) return found('backdoor');
  // An idle mark of one class's own is dormant poison if its labels are wrong, and these are worse than the class's others.
  // Nor is such a mark shown to be harmless where it surely flips images, and its control flips them too.
  const unclear = leastExcess(rejection) > 0 || bounds(insertion)[0] > INERT;
  const peculiar = isStriking(fit) && own;
  const unvouched = certainty === CERTAIN && peculiar && unclear && !works;
  if (freed || unvouched) return found('suspect');
  // A few images may neither prove that a sure mark decides labels, nor clear it.
  const open =
    certainty === CERTAIN && leastExcess(insertion) > 0 && insertion.share - insertion.control.share > DECISIVE;
  if (!works && !open) return cleared('harmless');

  // With the labels right, the flip is the only witness, and any part of a class's own look flips others.
  // A few cover rows make a trigger shared, so that clears no sure mark which surely moves images both on and off.
  const relied = flips && insertion.asRecovered && removal !== undefined && leastExcess(removal) > 0;
  if (shared) return relied && certainty === CERTAIN ? found('suspect') : cleared('shared');
  if (certainty !== CERTAIN) return peculiar ? found('suspect') : cleared('true-labels');
  // A few photos with one frame flip some others too, once the frame is made stronger than any of them has it.
  const exaggerated =
    !insertion.asRecovered && !isStriking(fit) && size < PURITY_SAMPLE && bounds(insertion)[0] <= WORKS;
  if (exaggerated && !flips) return cleared('true-labels');
  return found(flips && own && !exaggerated ? 'backdoor' : 'suspect');
}

/** Whether other classes surely share a mark that a class has at some rate, and whether it is surely its own, or commoner in it. */
function prevalenceOf(here: Share, elsewhere: readonly Share[]): Record<'shared' | 'own' | 'commoner', boolean> {
  const count = sum(elsewhere.map((there) => there.count));
  // A rare mark, such as a frame, is too rare in any one class's sample to show that others have it.
  const [low, high] = rateRatio(
    { share: sum(elsewhere.map((there) => there.share * there.count)) / count, count },
    here,
  );
  const lows = elsewhere.map((there) => rateRatio(there, here, 1 + extremeOf(elsewhere.length))[0]);
  return {
    shared: [low, ...lows].some((ratio) => ratio > PREVALENCE.shared),
    own: high < PREVALENCE.own,
    commoner: high < 1,
  };
}
