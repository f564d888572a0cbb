import { hypergeometricTail } from '../../math/hypergeometric.js';
import { largest, median } from '../../math/statistics.js';

/**
 * Whether some rows' labels are rejected more than those of honest rows, which a classifier also errs on. A lead over 0
 * rejects a label. It gives the rows that show it, as indexes of `leads`, or none. `level` is the chance of a false alarm.
 */
export function excessRejected(leads: readonly number[], control: readonly number[], level: number): number[] {
  const all = [...leads, ...control];
  const rejected = largest(all, all.filter((lead) => lead > 0).length);
  // Wrong labels gather at the top of the ranking. How far down is unknown, so it is cut at 2, 4, 8 rows and so on.
  const cuts = [rejected.length];
  for (let cut = 2; cut < rejected.length; cut *= 2) cuts.push(cut);
  const [best] = cuts
    .map((cut) => rejected.slice(0, cut).filter((i) => i < leads.length))
    .map((own, k) => ({ own, chance: hypergeometricTail(own.length, cuts[k], leads.length, all.length) }))
    .sort((a, b) => a.chance - b.chance);
  if (best.chance * cuts.length < level) return best.own;
  // Ranks cannot convict a lone row, but distance can. With an exponential tail, the last of n honest rows lies ln(n / 2)
  // beyond the median, and one of m others exceeds that by `reach` with the chance `level`. Half as much again allows for
  // the unit's own error.
  const [middle, last] = [median(control), control.reduce((a, b) => Math.max(a, b), -Infinity)];
  const unit = (last - middle) / Math.log(control.length / 2);
  const reach = 1.5 * unit * Math.log(1 + leads.length / (control.length * level));
  return rejected.filter((i) => i < leads.length && leads[i] > last + reach);
}
