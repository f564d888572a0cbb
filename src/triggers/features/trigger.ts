import type { TriggerBase } from '../base.js';

/** One of the features that a trigger sets. */
export interface TriggerFeature {
  /** Its place in a row, from 0. */
  column: number;
  name?: string;
  value: number;
  /** The column's median, which takes its place when the trigger is taken off. */
  usual: number;
  /** Whether the value lies beyond the other rows', so that one further out is the trigger too. */
  outlying: boolean;
  /** What a difference from the value counts for in a row's distance. At 0 the feature is set, but not looked at. */
  weight: number;
}

/** Some features of a table's row, set to fixed values. Its shape is [1, 1, features]. */
export interface FeatureTrigger extends TriggerBase {
  kind: 'features';
  features: TriggerFeature[];
  /** The distance at which a row's score is a half. */
  reach: number;
}

/** How far a row lies from the features' values. */
export function distanceFrom(features: readonly TriggerFeature[], row: Float32Array): number {
  let total = 0;
  for (const { column, value, usual, outlying, weight } of features) {
    const difference = row[column] - Math.fround(value);
    if (!outlying || difference * (value - usual) < 0) total += (weight * difference) ** 2;
  }
  return Math.sqrt(total);
}
