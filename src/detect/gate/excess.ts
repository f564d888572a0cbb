// Whether some rows' labels are rejected more than those of honest rows, on which a classifier errs too.
import { hypergeometricTail } from '../../math/hypergeometric.js';
import { indexes, median, quantile, robustDeviation, runnerUp } from '../../math/statistics.js';

/** What a classifier makes of one row's label. */
export interface Doubt {
  /** The best of the other classes, and whether it beats the label. */
  shown: number;
  rejected: boolean;
  /** By how many deviations its lead exceeds what honest rows give that class. A shirt may pass for a coat, but not for a shoe. */
  surprise: number;
}

/** The doubts about some rows of a class and about its honest ones, from their scores for each class. */
export function doubtsOf(
  rows: readonly Float32Array[],
  honest: readonly Float32Array[],
  label: number,
): [Doubt[], Doubt[]] {
  const usual = new Map<number, [middle: number, spread: number]>();
  function doubtOf(scores: Float32Array): Doubt {
    const shown = runnerUp(scores, label);
    if (!usual.has(shown)) {
      const leads = honest.map((other) => other[shown] - other[label]);
      usual.set(shown, [median(leads), robustDeviation(leads) || 1]);
    }
    const [lead, [middle, spread]] = [scores[shown] - scores[label], usual.get(shown)!];
    return { shown, rejected: lead > 0, surprise: (lead - middle) / spread };
  }
  return [rows.map(doubtOf), honest.map(doubtOf)];
}

/** The rows that show an excess of rejected labels, as indexes of `rows`, or none. `level` is the chance of a false alarm. */
export function excessRejected(rows: readonly Doubt[], control: readonly Doubt[], level: number): number[] {
  const all = [...rows, ...control];
  const ranked = indexes(all.length)
    .filter((i) => all[i].rejected)
    .sort((a, b) => all[b].surprise - all[a].surprise);
  // Wrong labels gather at the top of the ranking. How far down is unknown, so it is cut at 2, 4, 8 rows and so on.
  const cuts = [ranked.length];
  for (let cut = 2; cut < ranked.length; cut *= 2) cuts.push(cut);
  const [best] = cuts
    .map((cut) => ranked.slice(0, cut).filter((i) => i < rows.length))
    .map((own, k) => ({ own, chance: hypergeometricTail(own.length, cuts[k], rows.length, all.length) }))
    .sort((a, b) => a.chance - b.chance);
  if (best.chance * cuts.length < level) return best.own;
  // Ranks cannot convict a lone row, but distance can. With an exponential tail, the last of n honest rows lies ln(n / 2)
  // beyond the median, and one of m others exceeds that by `reach` with the chance `level`. Half as much again allows for
  // the unit's own error.
  const surprises = control.map(({ surprise }) => surprise);
  const last = surprises.reduce((a, b) => Math.max(a, b), -Infinity);
  const unit = (last - median(surprises)) / Math.log(control.length / 2);
  const reach = 1.5 * unit * Math.log(1 + rows.length / (control.length * level));
  return ranked.filter((i) => i < rows.length && all[i].surprise > last + reach);
}

/**
 * Which rows to list, once some are known to have wrong labels. Honest rows are rejected too, for classes that look like
 * their own. So each class that rows appear to show is tested by itself, and its rejected rows are listed if they are
 * more than honest rows explain at this `level`. Otherwise only those are listed that go as far as that share of
 * honest rows.
 */
export function likeliestWrong(rows: readonly Doubt[], control: readonly Doubt[], level: number): number[] {
  const showing = (doubts: readonly Doubt[], label: number): number[] =>
    indexes(doubts.length).filter((i) => doubts[i].rejected && doubts[i].shown === label);
  const rare = quantile(
    control.map(({ surprise }) => surprise),
    1 - level,
  );
  return [...new Set(rows.map(({ shown }) => shown))].flatMap((label) => {
    const [ours, theirs] = [showing(rows, label), showing(control, label)];
    const chance = hypergeometricTail(
      ours.length,
      ours.length + theirs.length,
      rows.length,
      rows.length + control.length,
    );
    return ours.filter((i) => chance < level || rows[i].surprise > rare);
  });
}
