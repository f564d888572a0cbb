import type { Trigger } from '../../../triggers/kinds.js';
import type { InputKind } from '../../detector.js';
import type { Membership } from '../../grouping/membership.js';
import type { Subject } from '../../survey/subject.js';
import type { Fit, Refusal } from '../evidence.js';

/** A trigger, and the rows of the class that carry it. Whether it decides their label is still to be tried. */
export interface Recovered {
  trigger: Trigger;
  membership: Membership;
  fit: Fit;
  /** Whether it lies at changing places, so that a fixed trigger on the same rows is only a blur of it. */
  moves?: boolean;
}

/** How one kind of trigger is got from the rows that carry it. */
export interface Recovery {
  kind: Trigger['kind'];
  handles?: readonly InputKind[];
  /** Whether it costs too much to be tried once another kind is certain. */
  costly?: boolean;
  recover(subject: Subject, proposal: Proposal): Promise<Recovered | Refusal | undefined>;
}

/** A group to recover a trigger from. */
export interface Proposal {
  group: number[];
  /** A rough trigger of the recovery's kind, where the detector had one. */
  start?: Trigger;
  /** Whether the labels look right. Only a certain trigger can then be a backdoor, so a faint one need not be sought. */
  trueLabels: boolean;
}
