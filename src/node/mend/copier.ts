import type { MendStep } from '../../cure/mend.js';
import type { Dataset } from '../../data/dataset.js';
import type { TaskOptions } from '../../support/task.js';
import type { Part } from './copy-part.js';

/** A mended copy of some data, ready to be written. */
export interface Copy {
  /** The file or folder that it may be no more open than. */
  source: string;
  fill(folder: string, options: TaskOptions): Promise<void>;
  /** Where the rows are files: the dropped ones. */
  dropped?: Part[];
  /** What else lies with the data, and is not copied. */
  others?: string[];
}

/** Plans copies of one data set, in its own format. */
export interface Copier {
  (steps: readonly MendStep[]): Copy;
  /** Folders in which the data's loader would come upon a copy. */
  searched?: string[];
}

/** Why some data cannot be written in its own format, as a clause. */
export class Unwritable extends Error {}

/**
 * For each row, the row whose label it is to have, or −1 where it is dropped. A label is copied from another row of its
 * class, so it is spelt as the data spells it: as a name, a number from 1, or one-hot.
 */
export function labelSources({ labels }: Dataset, steps: readonly MendStep[]): number[] {
  const examples = new Map(Array.from(labels, (label, row) => [label, row]));
  const sources = Array.from(labels, (_, row) => row);
  for (const { row, action, label } of steps) sources[row] = action === 'drop' ? -1 : examples.get(label!)!;
  return sources;
}

/** Whether some values, one a row, are the data's labels under other names. */
export function areLabels(values: ArrayLike<unknown>, { labels }: Dataset): boolean {
  const pairs = new Set(Array.from(values, (value, row) => `${labels[row]} ${value}`));
  return [values, labels].every((list) => new Set(Array.from(list)).size === pairs.size);
}
