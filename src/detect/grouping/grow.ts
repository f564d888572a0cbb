import {
  addScaled,
  columnOf,
  type Matrix,
  pickRows,
  rowsOf,
  squaredLengthsOf,
  sumOfRows,
  type Vectors,
  zeros,
} from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { projectOut, usualDirections } from '../../math/project-out.js';
import { type Random, sample } from '../../math/random.js';
import { areAlike, outsiders } from '../../math/sets.js';
import { extremeOf, indexes, median, robustDeviation } from '../../math/statistics.js';
import { smallestGroup } from '../thresholds.js';

/** Where each round cuts, as a share of the separation. It is strict until the last, or a look-alike group drifts in. */
const CUTS = [0.75, 0.75, 0.75, 0.75, 0.75, 0.4];

/** The rest of a class is worth trying as the poison when the group is at least this share of the class. */
const SPLIT_SHARE = 0.1;

/** Whitened vectors in which groups are sought. The first `count` are the class's; any others are only compared with. */
export interface Space {
  vectors: Vectors;
  count: number;
  squaredLengths: Float32Array;
  /** The sum of all vectors. */
  total: Float32Array;
}

/** Some rows of a class, as indexes into it, and how many deviations they stand from the others. */
export interface Group {
  members: number[];
  separation: number;
}

export function spaceOf(vectors: Vectors, count = vectors.rows): Space {
  return {
    vectors,
    count,
    squaredLengths: squaredLengthsOf(vectors),
    total: sumOfRows(vectors, indexes(vectors.rows)),
  };
}

/** The groups from the best separated down, without those that repeat an earlier one. */
export function distinct(groups: readonly Group[], likeness: number): Group[] {
  const kept: Group[] = [];
  for (const group of groups.toSorted((a, b) => b.separation - a.separation))
    if (!kept.some(({ members }) => areAlike(group.members, members, likeness))) kept.push(group);
  return kept;
}

/**
 * For each group a matched filter, its members' mean less the others', and every vector's score along it. Each is
 * scored against means computed without it, or any rows of noise would pass for a group. The filters are blind to the
 * `ignored` directions.
 */
export function match(
  { vectors, squaredLengths, total }: Space,
  groups: readonly (readonly number[])[],
  ignored = zeros(0, vectors.columns),
): { filters: Matrix; scores: Float32Array[] } {
  const weights = groups.map(({ length }) => ({ member: 1 / length, other: -1 / (vectors.rows - length) }));
  const filters = zeros(groups.length, vectors.columns);
  rowsOf(filters).forEach((filter, g) => {
    addScaled(filter, total, weights[g].other);
    addScaled(filter, sumOfRows(vectors, groups[g]), weights[g].member - weights[g].other);
  });
  const products = dotRows(vectors, projectOut(filters, ignored));
  const scores = weights.map(({ member, other }, g) => {
    const own = columnOf(products, g);
    addScaled(own, squaredLengths, -other);
    for (const i of groups[g]) own[i] -= (member - other) * squaredLengths[i];
    return own;
  });
  return { filters, scores };
}

/** Grows each seed into the rows that share what it shares, by matching and cutting in turn. */
export function growGroups(space: Space, seeds: readonly number[][], cuts = CUTS, ignored?: Matrix): Group[] {
  const least = smallestGroup(space.count);
  const viable = ({ members: { length } }: Group): boolean => length >= least && length <= space.count - least;
  let groups = seeds.map((members) => ({ members, separation: 0 })).filter(viable);
  // A group that has stopped changing has the scores that it had.
  const known = new Map<string, Float32Array>();
  for (const cut of cuts) {
    const keys = groups.map(({ members }) => members.join());
    const changed = indexes(keys.length).filter((g) => !known.has(keys[g]));
    const lists = changed.map((g) => groups[g].members);
    match(space, lists, ignored).scores.forEach((scores, k) => known.set(keys[changed[k]], scores));
    const next = groups.map(({ members }, g) => cutAt(known.get(keys[g])!, members, cut, space.count));
    groups = distinct(next.filter(viable), 0.8);
  }
  return groups;
}

/** The groups that some seeds grow into, if they stand further apart than chance, the best first. */
export function groupsApart(space: Space, seeds: number[][]): Group[] {
  const standing = (some: number[][]): Group[] =>
    distinct(
      growGroups(space, some).filter(({ separation }) => separation > extremeOf(space.count)),
      0.5,
    );
  const grown = standing(seeds);
  // Poison may be the majority. Then it is the clean rows that stand out, and the rest must be tried too.
  const halves = grown.filter(({ members }) => members.length > SPLIT_SHARE * space.count);
  return distinct([...grown, ...standing(halves.map(({ members }) => outsiders(members, space.count)))], 0.5);
}

/**
 * A sample of the vectors outside a group that are not most of the way toward it. Carriers that the group missed would
 * else make its own pattern one of the directions in which the rest varies.
 */
export function clearOutsiders(space: Space, members: readonly number[], most: number, random: Random): Matrix {
  const [others, [scores]] = [outsiders(members, space.count), match(space, [members]).scores];
  const [high, low] = [members, others].map((rows) => median(rows.map((i) => scores[i])));
  const clear = others.filter((i) => scores[i] <= low + 0.6 * Math.abs(high - low));
  return pickRows(space.vectors, sample(clear, most, random));
}

/** Grows a group again, blind to the directions in which the rest of its class varies most. */
export function regrow(space: Space, members: number[], random: Random): Group | undefined {
  const ignored = usualDirections(clearOutsiders(space, members, 600, random), random);
  const hidden = squaredLengthsOf(dotRows(space.vectors, ignored));
  const squaredLengths = space.squaredLengths.map((length, i) => length - hidden[i]);
  return growGroups({ ...space, squaredLengths }, [members], CUTS.slice(3), ignored)[0];
}

/** The rows that score at least `cut` of the way from the others' median to the members'. */
function cutAt(scores: Float32Array, members: readonly number[], cut: number, count: number): Group {
  const isMember = new Uint8Array(scores.length);
  for (const i of members) isMember[i] = 1;
  const sides: number[][] = [[], []];
  // About 600 values are plenty for a median.
  const steps = [scores.length - members.length, members.length].map((size) => Math.ceil(size / 600));
  for (let i = 0, seen = [0, 0]; i < scores.length; i++)
    if (seen[isMember[i]]++ % steps[isMember[i]] === 0) sides[isMember[i]].push(scores[i]);
  const centre = median(sides[0]);
  const deviation = Math.max(robustDeviation(sides[0], centre), 1e-6);
  const separation = (median(sides[1]) - centre) / deviation;
  // Three deviations let about one plain row in a thousand through.
  const threshold = centre + Math.max(3, cut * separation) * deviation;
  return { members: indexes(count).filter((i) => scores[i] > threshold), separation };
}
