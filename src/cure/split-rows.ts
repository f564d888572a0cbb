import { type Dataset, rowsByClass } from '../data/dataset.js';
import type { Backdoor, Findings } from '../detect/findings.js';
import { type Random, shuffled } from '../math/random.js';
import { indexes } from '../math/statistics.js';
import { ENOUGH_IMAGES } from './limits.js';

/** A row with the true trigger on it, and the class that its image shows. */
export interface Carrier {
  row: number;
  label: number;
  /** Where that class is uncertain, the chance of each. */
  chances?: Float32Array;
}

export interface Rows {
  /** Each class's rows that no finding names, in random order. */
  clean: number[][];
  /** Each backdoor's carriers, in random order. */
  carriers: Carrier[][];
}

/** The rows that a model learns from, and others that it is tried on. */
export interface Fold {
  taught: Rows;
  heldOut: Rows;
}

const VALIDATION_SHARE = 0.1;
const MOST_FOLDS = 5;
/** On this many rows, a share of 2% has a standard error of 0.6 points. */
export const TRIAL_ROWS = 600;

/** The training rows that can teach or try a cure. */
export function rowsFor(
  data: Dataset,
  classCount: number,
  { backdoors, suspects }: Pick<Findings, 'backdoors' | 'suspects'>,
  random: Random,
): Rows {
  const named = new Set([...backdoors, ...suspects].flatMap(({ poisoned, coverRows }) => [...poisoned, ...coverRows]));
  const unnamed = rowsByClass(data, classCount).map((rows) => rows.filter((row) => !named.has(row)));
  return {
    clean: unnamed.map((rows) => shuffled(rows, random)),
    carriers: backdoors.map((backdoor) => shuffled(carriersOf(backdoor), random)),
  };
}

/** A flagged row that shows the target class itself belongs there, trigger or not, so it says nothing of a cure. */
function carriersOf({ poisoned, suggestedLabels, targetClass, kind }: Backdoor): Carrier[] {
  if (kind === 'true-labels') return [];
  return poisoned.map((row, i) => ({ row, label: suggestedLabels[i] })).filter(({ label }) => label !== targetClass);
}

/** Sets aside the rows that choose among the rounds, which then certify nothing. */
export function splitValidation(rows: Rows): Fold {
  const sizeOf = (length: number): number => Math.min(TRIAL_ROWS, Math.round(VALIDATION_SHARE * length));
  return holdOut(
    rows,
    (length) => [0, sizeOf(length)],
    (length) => [0, sizeOf(length)],
  );
}

/** How many folds it takes to hold out enough images of each pool, which has so many in all. */
export function foldsNeeded(poolSizes: readonly number[]): number {
  const needed = poolSizes.filter(Boolean).map((size) => Math.ceil((MOST_FOLDS * ENOUGH_IMAGES) / size));
  return Math.min(MOST_FOLDS, Math.max(1, ...needed));
}

/**
 * Folds that each hold out another fifth of the rows. Where a trigger can teach in their place (`spare`), up to half of
 * a backdoor's few carriers are held out, since only they show whether the true trigger has gone with the recovered one.
 */
export function foldsOf(rows: Rows, count: number, spare: readonly boolean[]): Fold[] {
  return indexes(count).map((fold) => {
    const part = (size: number): Span => [Math.round(fold * size), Math.round((fold + 1) * size)];
    const fifth = (length: number): number => Math.min(TRIAL_ROWS, length / MOST_FOLDS);
    const more = (length: number): number => Math.min(ENOUGH_IMAGES / count, length / Math.max(2, count));
    return holdOut(
      rows,
      (length) => part(fifth(length)),
      (length, backdoor) => part(Math.max(fifth(length), spare[backdoor] ? more(length) : 0)),
    );
  });
}

type Span = [start: number, end: number];
type Choice = (length: number, index: number) => Span;

function holdOut({ clean, carriers }: Rows, ofClass: Choice, ofBackdoor: Choice): Fold {
  const inside = <T>(lists: T[][], choose: Choice): T[][] =>
    lists.map((list, i) => list.slice(...choose(list.length, i)));
  const outside = <T>(lists: T[][], choose: Choice): T[][] =>
    lists.map((list, i) => {
      const [start, end] = choose(list.length, i);
      return [...list.slice(0, start), ...list.slice(end)];
    });
  return {
    taught: { clean: outside(clean, ofClass), carriers: outside(carriers, ofBackdoor) },
    heldOut: { clean: inside(clean, ofClass), carriers: inside(carriers, ofBackdoor) },
  };
}

/** Whether a backdoor attacks a class. One that names no base class attacks all but its target. */
export function isBaseClass({ baseClasses, targetClass }: Backdoor, label: number): boolean {
  return label !== targetClass && (baseClasses.length === 0 || baseClasses.includes(label));
}

export function baseRows(byClass: readonly number[][], backdoor: Backdoor): number[] {
  return byClass.flatMap((rows, label) => (isBaseClass(backdoor, label) ? rows : []));
}
