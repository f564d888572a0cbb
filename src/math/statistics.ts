/** The whole numbers from 0 up to, but not including, `count`. */
export function indexes(count: number): number[] {
  const list = new Array<number>(count);
  for (let i = 0; i < count; i++) list[i] = i;
  return list;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** The mean, or 0 of no values. */
export function mean(values: ArrayLike<number>): number {
  return values.length === 0 ? 0 : sum(values) / values.length;
}

/** The value below which a `share` of the values lie, interpolated; 0 of no values. */
export function quantile(values: ArrayLike<number>, share: number): number {
  return sortedQuantile(new Float64Array(values).sort(), share);
}

/** The same of values in ascending order. */
export function sortedQuantile(sorted: ArrayLike<number>, share: number): number {
  if (sorted.length === 0) return 0;
  const position = share * (sorted.length - 1);
  const below = Math.floor(position);
  return sorted[below] + (position - below) * (sorted[Math.ceil(position)] - sorted[below]);
}

export function median(values: ArrayLike<number>): number {
  return quantile(values, 0.5);
}

/** A standard deviation that outliers don't move: the median absolute deviation, scaled to agree on normal data. */
export function robustDeviation(values: ArrayLike<number>, centre = median(values)): number {
  const distances = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) distances[i] = Math.abs(values[i] - centre);
  return 1.4826 * median(distances);
}

/** The index of the first largest value. */
export function argMax(values: ArrayLike<number>): number {
  let best = 0;
  for (let i = 1; i < values.length; i++) if (values[i] > values[best]) best = i;
  return best;
}

/** The indexes of the `count` largest values, largest first. */
export function largest(values: ArrayLike<number>, count: number): number[] {
  return indexes(values.length)
    .sort((a, b) => values[b] - values[a])
    .slice(0, count);
}

/** The share of the values that equal `value`, or 0 of no values. */
export function shareOf(values: ArrayLike<number>, value: number): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (values[i] === value) count++;
  return count / Math.max(1, values.length);
}

/** The share of the items that pass a test, or 0 of no items. */
export function shareWith<T>(items: ArrayLike<T>, test: (item: T, index: number) => boolean): number {
  return mean(Array.from(items, (item, i) => Number(test(item, i))));
}

/** The index of the largest value but for the one at `skipped`. */
export function runnerUp(values: Float32Array, skipped: number): number {
  return argMax(values.with(skipped, -Infinity));
}

/** Wilson's interval for a `share` seen in `count` trials, `z` standard errors each way. */
export function shareInterval(share: number, count: number, z = 2): [low: number, high: number] {
  if (count === 0) return [0, 1];
  const pull = (z * z) / count;
  const centre = (share + pull / 2) / (1 + pull);
  const reach = (z * Math.sqrt((share * (1 - share)) / count + pull / (4 * count))) / (1 + pull);
  // At the ends, rounding would leave the share itself outside.
  return [share > 0 ? centre - reach : 0, share < 1 ? centre + reach : 1];
}

/** About how many deviations above the mean the largest of `count` normal draws lies, at most: √(2 ln n). */
export function extremeOf(count: number): number {
  return Math.sqrt(2 * Math.log(Math.max(2, count)));
}

/** The probabilities that logits stand for, at a temperature. Stable at any size. */
export function softmax(logits: ArrayLike<number>, temperature = 1): Float32Array {
  const top = logits[argMax(logits)];
  const weights = Float32Array.from(logits, (logit) => Math.exp((logit - top) / temperature));
  const total = sum(weights);
  return weights.map((weight) => weight / total);
}
