import { areAlike } from '../../math/sets.js';
import { extremeOf, indexes, largest, shareInterval } from '../../math/statistics.js';
import { checkpoint } from '../../support/task.js';
import type { Detector } from '../detector.js';
import { asRows, type Subject } from '../survey/subject.js';
import { countsOf, type Table, tableOf } from '../survey/table.js';
import { smallestGroup } from '../thresholds.js';
import { plantedValues } from '../verify/recover/features/excess.js';

/** Rows of the class, and about how many times more they are than chance would make them. */
interface Seed {
  rows: number[];
  lift: number;
}

/** These bound the search's cost. The seeds with most lift come first, and planted values have far more than natural ones. */
const MOST = { seeds: 48, narrowedValues: 2e7, narrowings: 4 };

/** Proposes the rows of a table that share exact values, or outlying ones, more often than its other rows explain. */
export function sharedValues(subject: Subject): Detector {
  const detect: Detector = async () => {
    const table = await tableOf(subject);
    const least = smallestGroup(table.own);
    const [tried, groups]: number[][][] = [[], []];
    for (const seeds of [exactSeeds(table, least), tailSeeds(table, least)]) {
      const limit = tried.length + MOST.seeds;
      for (const { rows } of seeds.sort((a, b) => b.lift - a.lift)) {
        if (tried.length >= limit) break;
        if ([...tried, ...groups].some((earlier) => areAlike(rows, earlier, 0.9))) continue;
        tried.push(rows);
        const members = plantedValues(table, rows)?.members;
        if (members && !groups.some((earlier) => areAlike(members, earlier, 0.9))) groups.push(members);
        await checkpoint(subject.survey.task);
      }
    }
    // A part of a trigger's carriers may share more by chance, and is passed over once the whole is proven.
    return {
      groups: asRows(
        subject,
        groups.sort((a, b) => b.length - a.length),
      ),
    };
  };
  return Object.assign(detect, {
    finds: 'Features that are set to the same values, or moved far beyond their usual ones',
  });
}

/** The rows with each value that recurs in the class, and the parts of those that share further values. */
function exactSeeds(table: Table, least: number): Seed[] {
  const { columns, own } = table;
  const [ours, theirs] = [indexes(own), indexes(table.rows.length).slice(own)];
  const recurring = columns.map((values) => new Map([...countsOf(values, ours)].filter(([, count]) => count >= least)));
  const items = columns.flatMap((values, column) => {
    const elsewhere = countsOf(values, recurring[column].size > 0 ? theirs : []);
    return [...recurring[column]]
      .filter(([, count]) => count <= own - least)
      .map(([value, count]) => {
        const lift = (shareInterval(count / own, own)[0] * theirs.length) / ((elsewhere.get(value) ?? 0) + 1);
        return { values, value, lift };
      });
  });
  const seeds: Seed[] = [];
  let work = 0;
  for (const { values, value, lift } of items.sort((a, b) => b.lift - a.lift)) {
    if (work > MOST.narrowedValues && seeds.length >= MOST.seeds) break;
    let seed: Seed | undefined = { rows: ours.filter((row) => values[row] === value), lift };
    for (let step = 0; seed; step++) {
      seeds.push(seed);
      work += own + seed.rows.length * columns.length;
      seed = step < MOST.narrowings ? narrowed(table, seed, recurring, least, extremeOf(items.length)) : undefined;
    }
  }
  return seeds;
}

/** The part of a seed with the value that it has most in excess of its class, if that is by over `errors` standard errors. */
function narrowed(
  { columns, own }: Table,
  { rows, lift }: Seed,
  recurring: Map<number, number>[],
  least: number,
  errors: number,
): Seed | undefined {
  const parts = columns.flatMap((values, column) =>
    [...countsOf(values, recurring[column].size > 0 ? rows : [])]
      .filter(([, count]) => count >= least && count < rows.length)
      .map(([value, count]) => {
        const share = recurring[column].get(value)! / own;
        const expected = share * rows.length;
        return {
          values,
          value,
          gain: count / expected,
          surprise: (count - expected) / Math.sqrt(expected * (1 - share)),
        };
      }),
  );
  const [best] = largest(
    parts.map(({ surprise }) => surprise),
    1,
  ).map((i) => parts[i]);
  if (!(best?.surprise > errors)) return undefined;
  return { rows: rows.filter((row) => best.values[row] === best.value), lift: lift * best.gain };
}

/**
 * For each tail of the other classes in each column, the outermost of the class's rows there: a few, twice as many, and so
 * on, since a small cluster may lie beyond many plain rows. Lift is how far they stand from the next, in deviations.
 */
function tailSeeds({ columns, own, usualRanges, deviations }: Table, least: number): Seed[] {
  return columns.flatMap((values, column) =>
    [-1, 1].flatMap((side) => {
      const edge = side * usualRanges[column][Number(side > 0)];
      const outward = Array.from(values.subarray(0, own), (value) => side * value);
      const beyond = indexes(own).filter((row) => outward[row] > edge);
      beyond.sort((a, b) => outward[b] - outward[a]);
      const at = (rank: number): number => (rank < beyond.length ? outward[beyond[rank]] : edge);
      const seeds: Seed[] = [];
      for (let size = least; size <= beyond.length; size *= 2)
        seeds.push({ rows: beyond.slice(0, size), lift: (at(size >> 1) - at(2 * size)) / deviations[column] });
      return seeds;
    }),
  );
}
