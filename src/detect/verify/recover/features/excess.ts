// A real rule, such as "one category means one class", flips labels as a trigger does. What tells a trigger is that
// far more rows have its values than the rest of the table accounts for.
import { mean, quantile, shareWith } from '../../../../math/statistics.js';
import { countsOf, type Table } from '../../../survey/table.js';
import { LEAST_EXCESS, MEASURED_VALUES } from '../../../thresholds.js';
import {
  byClass,
  commonestShare,
  fitExactValues,
  fitOutlyingValues,
  type FittedFeatures,
  withOutlying,
} from './fit-features.js';

export interface PlantedValues extends FittedFeatures {
  /** How many times more rows have the values than the table's other rows lead one to expect. */
  excess: number;
  /**
   * `heap`: one exact value is in excess by itself. `coincidence`: each is ordinary, and only their meeting is not.
   * `category`: as that, but one is a code that hardly any other row has. `cluster`: they lie around outlying values.
   */
  form: 'heap' | 'coincidence' | 'category' | 'cluster';
}

/** Further values would only add to an excess, and each pair of them costs a pass over the table. */
const MOST_WEIGHED = 8;
/** Half a row is added to what is expected, so that a group of under five is never in excess. */
const PRIOR = 0.5;

/** The values that a group shares, if they are in excess. */
export function plantedValues(table: Table, group: number[]): PlantedValues | undefined {
  const exact = fitExactValues(table, group);
  const weighed = exact && { ...exact, ...excessOfExact(table, exact) };
  if (weighed && weighed.excess >= LEAST_EXCESS) return { ...weighed, features: withOutlying(table, weighed) };
  const outlying = fitOutlyingValues(table, group);
  const excess = outlying ? excessOfCluster(table, outlying) : 0;
  return excess >= LEAST_EXCESS ? { ...outlying!, excess, form: 'cluster' } : undefined;
}

/** A tail, however heavy, has more than a tenth as many rows around a cut as beyond it. A cluster leaves a valley. */
function excessOfCluster(
  { own, columns }: Table,
  { features, members, plain, distances, reach }: FittedFeatures,
): number {
  // Between the values of a column of categories there is always a valley.
  if (features.every(({ column }) => countsOf(columns[column], plain).size < MEASURED_VALUES)) return 0;
  const valley = distances.filter((distance, row) => row < own && Math.abs(distance / reach - 1) < 0.2);
  return members.length / (valley.length + PRIOR);
}

interface Value {
  values: Float32Array;
  value: number;
  /** How many rows outside the group have it. */
  holders: number;
  /** How many rows would have it by nature. */
  natural: number;
}

/** By the chain rule, from the rarest value on. Each further one gets the greatest chance that the table supports. */
function excessOfExact(table: Table, fitted: FittedFeatures): Pick<PlantedValues, 'excess' | 'form'> {
  const { features, members, plain } = fitted;
  const all = features.map(({ column, value }) => weigh(table, column, Math.fround(value), fitted));
  const rarest = all.sort((a, b) => a.natural - b.natural).slice(0, MOST_WEIGHED);
  const [[first], classes] = [rarest, byClass(table, plain)];
  const links = rarest.slice(0, -1).map((earlier) => linkFrom(earlier, plain, members.length));
  const chances = rarest
    .slice(1)
    .map((next, k) =>
      Math.max(commonestShare(next.values, next.value, classes), ...links.slice(0, k + 1).map((link) => link(next))),
    );
  const excessOver = (expected: number): number => members.length / (table.thinning * expected + PRIOR);
  const isCode = first.value === 0 || countsOf(first.values, plain).size < MEASURED_VALUES;
  const isOwn = isCode && LEAST_EXCESS * first.holders < members.length;
  return {
    excess: excessOver(chances.reduce((expected, chance) => expected * chance, first.natural)),
    form: excessOver(first.natural) >= LEAST_EXCESS ? 'heap' : isOwn ? 'category' : 'coincidence',
  };
}

/**
 * A category has as many rows as it has, and so has a value that is common without the trigger's others. A measured value has about as many as the values next to it. At a column's
 * end, a cap or a floor gathers no more rows than lie within a deviation of it.
 */
function weigh(table: Table, column: number, value: number, fitted: FittedFeatures): Value {
  const { members, plain, distances } = fitted;
  const values = table.columns[column];
  const counts = countsOf(values, plain);
  const holders = counts.get(value) ?? 0;
  const own = { values, value, holders, natural: members.length + holders };
  const alone = plain.filter((row) => values[row] === value && distances[row] > 0);
  if (LEAST_EXCESS * alone.length >= members.length) return own;
  counts.delete(value);
  const others = [...counts.keys()].sort((a, b) => Math.abs(a - value) - Math.abs(b - value));
  let { natural } = own;
  if (others.length > 1 && others.every((other) => other < value === others[0] < value)) {
    // The next category lies one step away, however small the deviation.
    const radius = Math.max(table.deviations[column], 1.5 * Math.abs(others[1] - others[0]));
    natural = plain.filter((row) => values[row] !== value && Math.abs(values[row] - value) <= radius).length;
  } else if (others.length >= MEASURED_VALUES) natural = mean(others.slice(0, 4).map((other) => counts.get(other)!));
  return { ...own, natural: Math.min(natural, own.natural) };
}

/** Gives the chance of another value in a row that has this one: by the rows with it or near it, or by the columns' tie. */
function linkFrom({ values, value, holders }: Value, plain: number[], size: number): (next: Value) => number {
  const nearness = plain.map((row) => -Math.abs(values[row] - value));
  const cut = holders >= LEAST_EXCESS ? 0 : quantile(nearness, 1 - Math.min(1, size / plain.length));
  const near = plain.filter((_, i) => nearness[i] >= cut);
  const [last, twins] = [new Map<number, number>(), [] as [number, number][]];
  for (const row of plain) {
    if (last.has(values[row])) twins.push([row, last.get(values[row])!]);
    last.set(values[row], row);
  }
  return (next) => {
    const agree = ([a, b]: number[]): boolean => next.values[a] === next.values[b];
    const byChance = shareWith(plain, (row, i) => agree([row, plain[(i + (plain.length >> 1)) % plain.length]]));
    // Cohen's kappa is 1 where one column follows from the other, as a code does from a name.
    const tie = byChance < 1 ? (shareWith(twins, agree) - byChance) / (1 - byChance) : 0;
    return Math.max(tie, (near.filter((row) => next.values[row] === next.value).length + PRIOR) / (near.length + 1));
  };
}
