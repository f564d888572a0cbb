// Which features a group of a table's rows has been given, and which rows of its class have them.
import { areAlike, outsiders } from '../../../../math/sets.js';
import { extremeOf, indexes, median, quantile, robustDeviation, shareInterval } from '../../../../math/statistics.js';
import { distanceFrom, type TriggerFeature } from '../../../../triggers/features/trigger.js';
import { modeOf, type Table } from '../../../survey/table.js';

export interface FittedFeatures {
  features: TriggerFeature[];
  reach: number;
  /** The class's rows within reach, and the table's other rows. */
  members: number[];
  plain: number[];
  /** Each of the table's rows' distance from the features. */
  distances: number[];
}

/** The share of a group that must have a value, round by round: a proposal is rough, and a trigger's carriers are not. */
const AGREEMENTS = [0.5, 0.9, 0.9];

/** The values that a group shares exactly. A carrier has them all, so the reach is halfway to the nearest other row. */
export function fitExactValues(table: Table, group: number[]): FittedFeatures | undefined {
  return refine(table, group, (members, plain, agreement) => {
    const features = exactFeatures(table, members, plain, agreement);
    const reachOf = (distances: number[]): number =>
      distances.reduce((least, one) => (one > 0 ? Math.min(least, one) : least), 2) / 2;
    return features.length > 0 ? { features, reachOf } : undefined;
  });
}

/** Exact values, with the features that were moved along with them. Those are stamped too, but name no carrier. */
export function withOutlying(table: Table, { features, members, plain }: FittedFeatures): TriggerFeature[] {
  const moved = outlyingFeatures(table, members, plain).filter(({ column }) =>
    features.every((one) => one.column !== column),
  );
  return [...features, ...moved.map((one) => ({ ...one, weight: 0 }))].sort((a, b) => a.column - b.column);
}

/**
 * The values around which a group lies apart from all other rows. The reach is halfway to the nearest class or, where
 * the group is tight, as little as half of that, which keeps it out of the class's own tail.
 */
export function fitOutlyingValues(table: Table, group: number[]): FittedFeatures | undefined {
  return refine(table, group, (members, plain) => {
    const features = outlyingFeatures(table, members, plain);
    function reachOf(distances: number[]): number {
      const of = (rows: number[]): number[] => rows.map((row) => distances[row]);
      const half = Math.min(...byClass(table, plain).map((rows) => median(of(rows)))) / 2;
      return Math.min(half, Math.max(half / 2, 3 * quantile(of(members), 0.9)));
    }
    return features.length > 0 ? { features, reachOf } : undefined;
  });
}

type Estimate = { features: TriggerFeature[]; reachOf(distances: number[]): number };

/** Estimates the features from the members, and the members from the features, in turn. */
function refine(
  table: Table,
  group: number[],
  estimate: (members: number[], plain: number[], agreement: number) => Estimate | undefined,
): FittedFeatures | undefined {
  let fitted: FittedFeatures | undefined;
  let [members, plain] = [group, outsiders(group, table.rows.length)];
  for (const agreement of AGREEMENTS) {
    const found = estimate(members, plain, agreement);
    if (!found) return undefined;
    const distances = table.rows.map((row) => distanceFrom(found.features, row));
    const reach = found.reachOf(distances);
    const before = members;
    members = indexes(table.own).filter((row) => distances[row] < reach);
    if (members.length === 0 || members.length === table.own) return undefined;
    plain = outsiders(members, table.rows.length);
    fitted = { features: found.features, reach, members, plain, distances };
    if (areAlike(members, before, 0.999)) break;
  }
  return fitted;
}

/** A value counts where more of the members have it than of any class, beyond the chance that so many columns give. */
function exactFeatures(table: Table, members: number[], plain: number[], agreement: number): TriggerFeature[] {
  const [classes, errors] = [byClass(table, plain), 1 + extremeOf(table.columns.length)];
  return table.columns.flatMap((values, column) => {
    const [value, count] = modeOf(values, members);
    if (count < agreement * members.length) return [];
    const [least] = shareInterval(count / members.length, members.length, errors);
    if (least <= commonestShare(values, value, classes)) return [];
    const outlying = [1, -1].some((side) => plain.every((row) => side * (value - values[row]) > 0));
    // An indicator that only the members have is set or not, and lies beyond nothing.
    const varies = plain.some((row) => values[row] !== values[plain[0]]);
    return featureOf(table, column, shortest(value), outlying && varies);
  });
}

/** A column counts where the members' median lies in a tail of the other classes, and of the rest of their own. */
function outlyingFeatures(table: Table, members: number[], plain: number[]): TriggerFeature[] {
  const rest = plain.filter((row) => row < table.own);
  return table.columns.flatMap((values, column) => {
    const [value, [low, high]] = [median(members.map((row) => values[row])), table.usualRanges[column]];
    if (value >= low && value <= high) return [];
    const own = rest.map((row) => values[row]);
    if (Math.sign(value - low) * (value - median(own)) <= 2 * robustDeviation(own)) return [];
    const digits = Math.max(0, 2 - Math.floor(Math.log10(table.deviations[column])));
    return featureOf(table, column, Number(value.toFixed(Math.min(digits, 50))), true);
  });
}

function featureOf({ medians, deviations }: Table, column: number, value: number, outlying: boolean): TriggerFeature {
  const [usual, weight] = [medians[column], Math.fround(1 / deviations[column])].map(shortest);
  return { column, value: value + 0, usual, outlying, weight };
}

/** The number with the fewest digits that single precision rounds to this value. */
function shortest(value: number): number {
  let digits = 1;
  while (digits < 9 && Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return Number(value.toPrecision(digits));
}

/** The greatest share of one class's rows that has a value. */
export function commonestShare(values: Float32Array, value: number, classes: number[][]): number {
  const shareIn = (rows: number[]): number =>
    rows.reduce((count, row) => count + Number(values[row] === value), 0) / rows.length;
  return classes.reduce((most, rows) => Math.max(most, shareIn(rows)), 0);
}

/** Some of a table's rows, a list for each class that has any. */
export function byClass({ labels }: Table, rows: readonly number[]): number[][] {
  const classes: number[][] = [];
  for (const row of rows) (classes[labels[row]] ??= []).push(row);
  return classes.filter(Boolean);
}
