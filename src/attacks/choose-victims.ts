import { type Dataset, usableRows } from '../data/dataset.js';
import { sample, seededRandom } from '../math/random.js';
import { CounterpoisonError } from '../support/error.js';

export interface VictimOptions {
  /** The label that the trigger brings about. `next` sends each class to the one after it, and the last to the first. */
  targetClass: number | 'next';
  /** The classes whose images the trigger is to flip. Default: all but the target. */
  baseClasses?: readonly number[] | undefined;
  /** Stamp rows of the target class itself, and change no label. Default false. */
  keepLabels?: boolean | undefined;
  /**
   * The share of the base classes' rows to poison or, with `keepLabels`, of the target's. By default each target gets a
   * tenth of a base class, as in the paper; with `keepLabels`, half of its rows are stamped.
   */
  share?: number | undefined;
  /** Chooses the rows, and draws a named trigger. Default 0. */
  seed?: number | undefined;
}

export interface Victims {
  targetClass: number;
  baseClasses: number[];
  /** Ascending. */
  poisoned: number[];
}

/** The rows to poison, for each target class. */
export function chooseVictims(data: Dataset, options: VictimOptions): Victims[] {
  const { keepLabels = false, seed = 0 } = options;
  const rows = usableRows(data);
  const classes = [...new Set(rows.map((row) => data.labels[row]))].sort((a, b) => a - b);
  return routesOf(classes, options).map(({ targetClass, baseClasses }) => {
    const { share = keepLabels ? 0.5 : 0.1 / baseClasses.length } = options;
    if (!(share > 0 && share <= 1)) refuse(`a share above 0 and at most 1, got ${share}`);
    const sources = keepLabels ? [targetClass] : baseClasses;
    const pool = rows.filter((row) => sources.includes(data.labels[row]));
    const count = Math.round(share * pool.length);
    if (count === 0) refuse(`a share that comes to one row or more, got ${share} of ${pool.length} rows`);
    const poisoned = sample(pool, count, seededRandom(seed, targetClass, pool.length)).sort((a, b) => a - b);
    return { targetClass, baseClasses, poisoned };
  });
}

function routesOf(
  classes: number[],
  { targetClass, baseClasses, keepLabels }: VictimOptions,
): Omit<Victims, 'poisoned'>[] {
  if (classes.length < 2) refuse(`data with 2 classes or more, got ${classes.length}`);
  const bases = [...new Set(baseClasses ?? classes.filter((label) => label !== targetClass))].sort((a, b) => a - b);
  for (const label of targetClass === 'next' ? bases : [targetClass, ...bases])
    if (!classes.includes(label)) refuse(`classes that have rows in the data (${classes.join(', ')}), got ${label}`);
  if (bases.length === 0) refuse('one base class or more, got none');
  if (targetClass !== 'next') {
    if (bases.includes(targetClass)) refuse(`base classes other than the target, got ${targetClass} as both`);
    return [{ targetClass, baseClasses: bases }];
  }
  if (keepLabels)
    refuse("one target class with keepLabels, got 'next'. A mark on every class under its true label teaches nothing");
  return bases.map((base) => ({
    targetClass: classes[(classes.indexOf(base) + 1) % classes.length],
    baseClasses: [base],
  }));
}

function refuse(need: string): never {
  throw new CounterpoisonError(`plantAttack needs ${need}.`);
}
