import type { Findings } from '../detect/findings.js';

/** A share from 0 to 1, measured on `count` rows. With a count of 0 it was not measured. */
export interface Estimate {
  value: number;
  standardError: number;
  count: number;
}

export interface Measures {
  accuracy: Estimate;
  /** One for each class. Reports of 0.1.0 have none. */
  classAccuracy?: Estimate[];
  /** One for each backdoor that was tried: on stamped images of its base classes, or with no trigger on flagged rows. */
  backdoors: {
    /** Its index in `backdoors`. */
    backdoor: number;
    /** The share that get the target class with the trigger on. */
    attackSuccess: Estimate;
    /** That share, less the share of the same images that get the target class without it. */
    residual: Estimate;
    /** The greatest residual among the trigger's variations: stronger, in parts, moved, and with the class's others. */
    strongResidual: Estimate;
    /** The share that get their true class with the trigger on. */
    triggeredAccuracy: Estimate;
    /** The share of the same images that get their true class without it. */
    plainAccuracy: Estimate;
    /**
     * The share of its flagged rows, which carry the true trigger, that get the target class. It is taken on rows that
     * show another class and were kept out of the fine-tuning, so not for poison that keeps its true label.
     */
    flaggedInTarget: Estimate;
    /** The share of those rows that get the class that they show. */
    flaggedInTrueClass: Estimate;
    /** With the trigger on every class, the surest case of its sending one class's images to another. */
    worstFlip?: Estimate & { from: number; to: number };
  }[];
}

export interface Cure {
  /**
   * `cured`: trials that could have shown the attacks bound each under 10 points. `failed`: one still works, or the
   * model or a class was ruined. `unknown`: the evidence allows neither, or the scan left suspects or doubts.
   * `not-needed`: the default scan's verdict was clean. `not-tunable`: release 0.1.0 had a graph model. Only reports of
   * 0.1.0 say `retrained`, of the paper's method.
   */
  outcome: 'cured' | 'failed' | 'unknown' | 'not-needed' | 'retrained' | 'not-tunable';
  /** The outcome in sentences for a person. */
  statements: string[];
  /** The 95% upper bound on what is left of the worst attack, as a share. Absent if one could not be tried. */
  bound?: number;
  /** Where only the size of the trial kept it from `cured`: about how many test images of the base classes would do. */
  testImagesNeeded?: number;
  /** `training`: unflagged training rows, kept out of the fine-tuning where the method allows. */
  measuredOn: 'test' | 'training';
  before: Measures;
  after: Measures;
  /** Unflagged rows that the cure moved far out of a target class: probably poison that the scan missed. */
  secondLook: { backdoor: number; rows: number[] }[];
  /**
   * The rows to drop before training again, ascending: the poisoned ones, the cover rows and those of the second look.
   * `label` is the class that a row shows, where that is not its own. Only a review, and reports of 0.1.0, say `relabel`.
   */
  mend: { row: number; action: 'relabel' | 'drop'; label?: number }[];
  settings: Record<string, string | number | boolean>;
}

/** The findings from before the cure, and what the cure did. */
export interface CureReport extends Findings {
  cure: Cure;
}
