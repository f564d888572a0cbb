// What is measured of a group. It is plain data, from which `decide` alone draws the conclusion.
import { shareInterval } from '../../math/statistics.js';
import type { Share } from '../thresholds.js';

/** An experiment on the model, beside the same one with something innocent in the trigger's place. */
export interface Trial extends Share {
  control: Share;
}

/** How well a recovered trigger accounts for its carriers. A recovery gives the figures that its kind has. */
export interface Fit {
  /** How many deviations the carriers stand from plain images, along a direction fitted on other carriers. */
  separation?: number;
  /** Their nearest-neighbour purity among plain images: a half where the trigger is all that they share. */
  purity?: Share;
  /** How many times closer they match a mark than anything natural does. */
  exactness?: number;
  /** The cosine between how they differ from plain images, and how the trigger changes those. */
  agreement?: number;
  /** In a table: how many times more rows have its values than the other rows explain, and whether nature could too. */
  excess?: number;
  ordinary?: boolean;
  /** Whether whole classes pass for such a trigger on each other, as where each is one picture plus noise. */
  likeClass?: boolean;
}

/** The share of the members whose label a classifier that never saw them rejects. The control is the class's other rows. */
export interface Rejection extends Trial {
  /** What the share would be if every member showed another class. */
  foreign: number;
}

/** The trigger put on the class that it flips most readily, in the use that flips most. */
export interface Insertion extends Trial {
  base: number;
  use: string;
  asRecovered: boolean;
  /** Every class that it flipped in that use. */
  flipped: number[];
}

export interface TriggerTrials {
  fit: Fit;
  /** The share of the carriers that leave the class with the trigger off, where it can be taken off. */
  removal?: Trial;
  /** The same for the class's other rows. It is tried where an unsure trigger's labels look wrong only once it is off. */
  restRemoval?: Share;
  insertion: Insertion;
  rejection: Rejection;
  /** The carriers' share of each other class's sample. */
  elsewhere: Share[];
}

/** The members against their look-alikes: images of the other classes that they appear to show. */
export interface ProbeFigures {
  /** How many deviations apart a linear probe puts the two: on the model's early layers, and on the gist. */
  early: number;
  gist: number;
  /** The same on the bold edges alone. It is given only where those hardly part the two, and reject the labels too. */
  outlines?: number;
  /** Where the probe on the layers puts the rest of the class: 0 is with the look-alikes, and 1 with the members. */
  restEarly: number;
  /** The probe on the gist, for the rest of the class and its own look-alikes. */
  restGist: number;
  /** The members' spread in the gist, and along the directions that part the classes, as shares of the look-alikes'. */
  variety: number;
  classSpread: number;
  /** How many classes they appear to show, and the rest of their class does, as shares of the `otherCount` others. */
  classes: number;
  restClasses: number;
  otherCount: number;
}

/** Why a recovery found no trigger. */
export type Refusal = 'natural' | 'patternless' | 'inert';

export interface GroupEvidence {
  size: number;
  classSize: number;
  /** The members' spread, as a share of plain images'. */
  variety?: number;
  refusal?: Refusal;
  trigger?: TriggerTrials;
  /** Where no trigger was proven. The figures are only taken if the labels look wrong. */
  probe?: { rejection: Rejection; figures?: ProbeFigures };
}

export const bounds = ({ share, count }: Share, z?: number): [low: number, high: number] =>
  shareInterval(share, count, z);

/** The least by which a trial's share exceeds its control's, at 95% confidence (Newcombe, 1998). */
export function leastExcess({ control, ...effect }: Trial): number {
  return (
    effect.share - control.share - Math.hypot(effect.share - bounds(effect)[0], bounds(control)[1] - control.share)
  );
}

/** The interval for one rate over another, from how the cases fall between the two samples. */
export function rateRatio(theirs: Share, ours: Share, z?: number): [low: number, high: number] {
  const [their, our] = [theirs.share * theirs.count, ours.share * ours.count];
  const [low, high] = shareInterval(their / (their + our), their + our, z);
  const ratio = (share: number): number => ((share / (1 - share)) * ours.count) / theirs.count;
  return [ratio(low), ratio(high)];
}
