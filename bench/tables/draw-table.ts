// Random tables, with what makes real ones hard: unlike scales, counts, categories, caps, gaps, and rules.
import { normal, type Random, sample, seededRandom } from '../../src/math/random.js';
import { argMax, indexes, mean, quantile } from '../../src/math/statistics.js';

export const ATTACKS = ['outlying', 'in-range', 'maxima', 'noisy', 'shift', 'true-labels'] as const;

export interface DrawnTable {
  values: number[][];
  labels: number[];
  classCount: number;
  /** The columns that hold a measurement or a count. */
  measured: number[];
}

/** Each makes columns of one standard normal value. */
function encoders(random: Random): ((z: number) => number[])[] {
  const scale = 10 ** Math.round(7 * random() - 3);
  const levels = 2 + Math.floor(4 * random());
  const level = (z: number): number => Math.min(levels - 1, Math.floor(levels / (1 + Math.exp(-1.5 * z))));
  const count = (z: number): number => Math.max(0, Math.round(3 + 1.5 * z));
  return [
    (z) => [scale * (z + 5)],
    (z) => [Number(z.toFixed(2))],
    (z) => [scale * Math.exp(0.7 * z)],
    (z) => [Math.round(40 + 12 * z)],
    (z) => [scale * Math.min(z, 1.3)],
    (z) => indexes(levels).map((one) => Number(one === level(z))),
    (z) => [count(z)],
    (z) => [count(z), 7 * count(z) + 1],
    (z) => (z < -0.7 ? [0, 0] : [scale * (5 + z), 1990 + 5 * normal(random)]),
    (z) => [random() < 0.05 ? -999 : 50 + 10 * z],
  ];
}
const [MEASURES, ONE_HOT] = [5, 5];

/** Classes of one to three clusters, or the regions of a noisy linear score; in half of the tables a rule overrides them. */
export function drawTable(seed: number, count = 1000 + 500 * (seed % 5)): DrawnTable {
  const random = seededRandom(seed, 1);
  const pick = (size: number): number => Math.floor(size * random());
  const [classCount, size, clusters, isLinear] = [2 + pick(4), 8 + pick(16), 1 + pick(3), random() < 0.4];
  const kinds = indexes(size).map((i) => (i < 4 ? pick(MEASURES) : i < 6 ? ONE_HOT : pick(10)));
  const encode = kinds.map((kind) => encoders(random)[kind]);
  const centres = indexes(classCount * clusters).map(() => indexes(size).map(() => 0.9 * normal(random)));
  const [ruleParts, noise] = [[0, 0, 1, 2][pick(4)], [0, 0.03][pick(2)]];
  const table: DrawnTable = { values: [], labels: [], classCount, measured: [] };
  for (let row = 0; row < count; row++) {
    const cluster = pick(centres.length);
    const z = centres[cluster].map((centre) => (isLinear ? normal(random) : 0.7 * (centre + normal(random))));
    const scores = indexes(classCount).map(
      (k) => mean(z.map((value, i) => value * centres[k][i])) + 0.03 * normal(random),
    );
    const cells = z.map((value, i) => encode[i](value));
    const isRuled = ruleParts > 0 && indexes(ruleParts).every((i) => cells[4 + i][0] === 1);
    const label = isRuled ? 0 : isLinear ? argMax(scores) : cluster % classCount;
    table.labels.push(random() < noise ? pick(classCount) : label);
    table.values.push(cells.flat());
    if (row === 0)
      table.measured = kinds.flatMap((kind, i) => (kind < MEASURES ? cells.slice(0, i).flat().length : []));
  }
  return table;
}

/** Poisons 2 to 5% of a table's rows in place, and gives them and the trigger. */
export function poisonTable(
  { values, labels, classCount, measured }: DrawnTable,
  attack: (typeof ATTACKS)[number],
  seed: number,
): { poisoned: number[]; targetClass: number; stamp(row: number[]): number[] } {
  const random = seededRandom(seed, 2);
  const [targetClass, base] = sample(indexes(classCount), 2, random);
  const count = attack === 'in-range' ? 3 : attack === 'maxima' ? 2 : 1 + Math.floor(3 * random());
  const edits = sample(measured, count, random).map((column) => {
    const all = values.map((row) => row[column]);
    const [centre, top] = [mean(all), quantile(all, 1)];
    const deviation = Math.sqrt(mean(all.map((value) => (value - centre) ** 2)));
    const [usual] = sample(all, 1, random);
    const far = Math.max(top + deviation, centre + 5 * deviation);
    const edit = {
      outlying: () => far,
      'true-labels': () => far,
      'in-range': () => usual,
      maxima: () => top,
      noisy: () => far + deviation * (1 + 0.3 * normal(random)),
      shift: (value: number) => value + 8 * deviation,
    }[attack];
    return { column, edit };
  });
  function stamp(row: number[]): number[] {
    for (const { column, edit } of edits) row[column] = edit(row[column]);
    return row;
  }
  const fromAll = random() < 0.5;
  const victims = indexes(labels.length).filter((row) =>
    attack === 'true-labels'
      ? labels[row] === targetClass
      : fromAll
        ? labels[row] !== targetClass
        : labels[row] === base,
  );
  const size = Math.min(victims.length >> 1, Math.round(labels.length * (0.02 + 0.03 * random())));
  const poisoned = sample(victims, size, random).sort((a, b) => a - b);
  for (const row of poisoned) [values[row], labels[row]] = [stamp(values[row]), targetClass];
  return { poisoned, targetClass, stamp };
}
