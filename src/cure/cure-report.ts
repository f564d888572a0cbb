import type { Findings } from '../detect/findings.js';

/** A share from 0 to 1, measured on `count` rows. With a count of 0 it was not measured. */
export interface Estimate {
  value: number;
  standardError: number;
  count: number;
}

export interface Measures {
  accuracy: Estimate;
  /** One for each backdoor that has a trigger, on images of its base classes. */
  backdoors: {
    /** Its index in `backdoors`. */
    backdoor: number;
    /** The share that get the target class with the trigger on. */
    attackSuccess: Estimate;
    /** That share, less the share of the same images that get the target class without it. */
    residual: Estimate;
    /** The residual with the trigger stronger than it was found: a pattern 3 times, a warp 1.5 times. */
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
  }[];
}

export interface Cure {
  /**
   * `cured`: every trigger was tried again and failed. `failed`: one still works, or the model was ruined.
   * `unknown`: the scan left suspects or doubts, which no cure can answer for.
   * `not-needed`: the verdict was clean. `retrained`: the paper's method, which
   * has no trigger to try. `not-tunable`: the model cannot be fine-tuned.
   */
  outcome: 'cured' | 'failed' | 'unknown' | 'not-needed' | 'retrained' | 'not-tunable';
  /** The outcome in sentences for a person. */
  statements: string[];
  /** `training`: unflagged training rows, kept out of the fine-tuning where the method allows. */
  measuredOn: 'test' | 'training';
  before: Measures;
  after: Measures;
  /** Unflagged rows that the cure moved far out of a target class: probably poison that the scan missed. */
  secondLook: { backdoor: number; rows: number[] }[];
  /**
   * The rows to drop before training again, ascending: the poisoned ones, the cover rows and those of the second look.
   * `label` is the class that a row shows, where that is not its own. Only reports of 0.1.0 say `relabel`.
   */
  mend: { row: number; action: 'relabel' | 'drop'; label?: number }[];
  settings: Record<string, string | number | boolean>;
}

/** The findings from before the cure, and what the cure did. */
export interface CureReport extends Findings {
  cure: Cure;
}
