// The comparison sample. Every class has one, but of many classes of large images only some stay in memory.
import { type Dataset, isTable, readMatrix, scannedShape, sizeOf } from '../../data/dataset.js';
import { type Matrix, pickRows, zeros } from '../../math/matrix.js';
import { sample, seededRandom } from '../../math/random.js';
import { indexes } from '../../math/statistics.js';
import { checkpoint, type TaskOptions } from '../../support/task.js';

/** The sample's budget, so that its cost does not grow with the data. */
const REFERENCE = { perClass: 400, images: 4000, values: 24e6, leastPerClass: 16 };

/**
 * The samples of up to `classes` are all held. Of more, as many as fit into `values` (240 MB), but five at least:
 * `isLikeClass` compares four besides the one under examination.
 */
const HELD = { classes: 100, values: 6e7, leastClasses: 5 };

/** A random sample of one class, in random order. It may hold poison. */
export interface ClassSample {
  rows: number[];
  /** Their images, if the class is one of those in memory, and else no rows. For where any other classes will do. */
  held: Matrix;
  /** The images at some places of `rows`, by default at all. Read only. */
  read(places?: readonly number[]): Promise<Matrix>;
}

/** How many rows a class's sample has at most, and how many classes' samples stay in memory. */
export function referenceSize({ shape }: Dataset, classCount: number): { count: number; heldClasses: number } {
  const budget = Math.min(REFERENCE.images, REFERENCE.values / sizeOf(shape)) / classCount;
  const count = Math.max(REFERENCE.leastPerClass, Math.min(REFERENCE.perClass, Math.floor(budget)));
  const fitting = Math.max(HELD.leastClasses, Math.floor(HELD.values / (count * sizeOf(shape))));
  // A table's searches pool every class.
  const holdsAll = classCount <= HELD.classes || isTable(scannedShape(shape));
  return { count, heldClasses: holdsAll ? classCount : Math.min(classCount, fitting) };
}

export async function drawReference(
  data: Dataset,
  classRows: readonly number[][],
  { seed, signal }: TaskOptions,
): Promise<ClassSample[]> {
  const { count, heldClasses } = referenceSize(data, classRows.length);
  const drawn = classRows.map((all, label) => sample(all, count, seededRandom(seed, -1, label)));
  // A class with a few stray rows would take the place of one that shows what images are like.
  const bySize = sample(indexes(drawn.length), drawn.length, seededRandom(seed, -6)).sort(
    (a, b) => drawn[b].length - drawn[a].length,
  );
  const kept = new Set(bySize.slice(0, heldClasses));
  const reference: ClassSample[] = [];
  for (const [label, rows] of drawn.entries()) {
    const isKept = kept.has(label) || rows.length === 0;
    const held = isKept ? await readMatrix(data, rows) : zeros(0, sizeOf(data.shape));
    const read: ClassSample['read'] = async (places) => {
      if (isKept) return places ? pickRows(held, places) : held;
      return readMatrix(data, places?.map((place) => rows[place]) ?? rows);
    };
    reference.push({ rows, held, read });
    await checkpoint({ signal });
  }
  return reference;
}

export const isHeld = ({ rows, held }: ClassSample): boolean => held.rows === rows.length;

/** The first images of a sample, as many as it has. */
export function firstImages({ rows, read }: ClassSample, count: number): Promise<Matrix> {
  return read(indexes(Math.min(count, rows.length)));
}

/** What `reduce` makes of each class's images, of which only one class's are read at a time. */
export async function eachSample<T>(
  reference: readonly ClassSample[],
  reduce: (images: Matrix) => T | Promise<T>,
  { signal }: TaskOptions,
): Promise<T[]> {
  const results: T[] = [];
  for (const { read } of reference) {
    results.push(await reduce(await read()));
    await checkpoint({ signal });
  }
  return results;
}
