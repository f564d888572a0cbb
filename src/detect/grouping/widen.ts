import { dot, fromRows, type Matrix, pickRows, rowsOf, stackRows } from '../../math/matrix.js';
import { mixRows } from '../../math/products.js';
import { type Random, sample } from '../../math/random.js';
import { outsiders } from '../../math/sets.js';
import { indexes, median } from '../../math/statistics.js';
import { whitening } from '../../math/whitening.js';
import { type Membership, settleMembership } from './membership.js';

/** How many members a discriminant is fitted to, beside twice as many plain rows. */
const FITTED = 1000;
/** In these rounds the rows between the two cuts are left out of the fit. */
const ROUNDS = 3;
/** The cuts, as shares of the way from the other classes to the members. */
const CUT = { plain: 0.3, member: 0.5 };

/** A whole group, with the weights that tell its rows from the others. */
export type Widened = Membership & { direction: Float32Array };

/**
 * Widens a part of a group to all of it, by positive-unlabelled learning (Liu et al., 2002). Poison that a group lacks
 * lies among the class's other rows, so against those the group would stay the part that it is. It is first set against
 * `strangers`, the other classes' rows, and only those of its own class that are surely plain.
 */
export function widen(own: Matrix, strangers: Matrix, group: number[], random: Random): Widened {
  const fit = (members: number[], plain: number[]): Discriminant =>
    discriminant(own, strangers, members, plain, random);
  const [rest, first] = [outsiders(group, own.rows), fit(group, []).scores];
  const middle = median(rest.map((i) => first[i]));
  let [members, plain] = [group, rest.filter((i) => first[i] <= middle)];
  for (let round = 0; round < ROUNDS; round++) {
    const { scores, ofStrangers } = fit(members, plain);
    const [low, high] = [median(ofStrangers), median(members.map((i) => scores[i]))];
    members = indexes(own.rows).filter((i) => scores[i] > low + CUT.member * (high - low));
    plain = indexes(own.rows).filter((i) => scores[i] < low + CUT.plain * (high - low));
  }
  const membership = settled(fit(members, plain), members);
  return membership.members.length === 0 ? membership : resettle(own, strangers, membership.members, random);
}

/** Settles a group that is nearly whole once more, against all other rows. */
export function resettle(own: Matrix, strangers: Matrix, members: number[], random: Random): Widened {
  return settled(discriminant(own, strangers, members, outsiders(members, own.rows), random), members);
}

function settled({ scores, direction }: Discriminant, members: number[]): Widened {
  return { ...settleMembership(scores, members, 1e-6), direction };
}

interface Discriminant {
  /** For every row of the class. */
  scores: Float32Array;
  ofStrangers: number[];
  direction: Float32Array;
}

/** Ridge regression on membership. A row that it was fitted to is scored as if it had been left out. */
function discriminant(own: Matrix, strangers: Matrix, group: number[], plain: number[], random: Random): Discriminant {
  const members = sample(group, FITTED, random);
  const fitted = [...members, ...sample(plain, 2 * FITTED, random)];
  const rows = stackRows([pickRows(own, fitted), strangers]);
  const { centre, whiten, unwhiten } = whitening(rows, 0.01, 0.2);
  const white = whiten(rows);
  const targets = indexes(rows.rows).map((i) => Number(i < members.length) - members.length / rows.rows);
  const weights = mixRows(fromRows(targets.map((target) => [target / rows.rows])), white).values;
  const leftOut = rowsOf(white).map((row, i) => {
    const leverage = dot(row, row) / rows.rows;
    return (dot(row, weights) - leverage * targets[i]) / (1 - leverage);
  });
  const direction = unwhiten(weights);
  const bias = dot(centre, direction);
  const scores = Float32Array.from(rowsOf(own), (row) => dot(row, direction) - bias);
  fitted.forEach((row, i) => (scores[row] = leftOut[i]));
  return { scores, ofStrangers: leftOut.slice(fitted.length), direction };
}
