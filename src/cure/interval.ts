// Confidence bounds on shares. Each is one-sided, and wrong with a chance of `errorRate` at most.
import type { Estimate } from './cure-report.js';
import { difference, estimate } from './estimate.js';

export interface Interval extends Estimate {
  low: number;
  high: number;
}

/** The upper bound on a share, from `hits` in `count` trials (Clopper & Pearson, 1934). None in 29 gives 0.098. */
export function upperBound(hits: number, count: number, errorRate: number): number {
  if (hits >= count) return 1;
  let [low, high] = [hits / count, 1];
  while (high - low > 1e-7) {
    const middle = (low + high) / 2;
    if (binomialAtMost(hits, count, middle) > errorRate) low = middle;
    else high = middle;
  }
  return high;
}

function binomialAtMost(hits: number, count: number, chance: number): number {
  const logOdds = Math.log(chance / (1 - chance));
  let [total, logTerm] = [0, count * Math.log1p(-chance)];
  for (let k = 0; k <= hits; logTerm += logOdds + Math.log((count - k) / (k + 1)), k++) total += Math.exp(logTerm);
  return total;
}

/** The mean of changes of −1, 0 or 1, one an image: the share that gained, less the share that lost. */
export function pairedInterval(changes: readonly number[], errorRate: number): Interval {
  const [gained, lost] = [1, -1].map((sign) => changes.map((change) => Number(change === sign)));
  const [gains, losses] = [gained, lost].map((outcomes) => shareInterval(outcomes, errorRate));
  // No image does both, so the two shares of a multinomial are negatively correlated.
  const correlation = -Math.sqrt((gains.value * losses.value) / ((1 - gains.value) * (1 - losses.value))) || 0;
  return { ...estimate(changes), ...boundsOfDifference(gains, losses, correlation) };
}

/** How far the share of ones among some images lies above that among others. */
export function unpairedInterval(first: readonly number[], second: readonly number[], errorRate: number): Interval {
  const [a, b] = [first, second].map((outcomes) => shareInterval(outcomes, errorRate));
  const gap = b.count === 0 ? a : difference(a, b);
  return { ...gap, count: a.count, ...boundsOfDifference(a, b, 0) };
}

function shareInterval(outcomes: readonly number[], errorRate: number): Interval {
  const [hits, count] = [outcomes.filter(Boolean).length, outcomes.length];
  const [low, high] = [1 - upperBound(count - hits, count, errorRate), upperBound(hits, count, errorRate)];
  return { ...estimate(outcomes), low, high };
}

/** Square-and-add, from each share's own bounds (Newcombe, 1998). */
function boundsOfDifference(a: Interval, b: Interval, correlation: number): Pick<Interval, 'low' | 'high'> {
  const reach = (x: number, y: number): number => Math.sqrt(x * x + y * y - 2 * correlation * x * y);
  return {
    low: Math.max(-1, a.value - b.value - reach(a.value - a.low, b.high - b.value)),
    high: Math.min(1, a.value - b.value + reach(a.high - a.value, b.value - b.low)),
  };
}
