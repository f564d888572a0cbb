// Lazy views of a data set: none copies a sample, and none changes the set that it is a view of.
import { CounterpoisonError } from '../support/error.js';
import { checkRows, type Dataset, sizeOf } from './dataset.js';

/** The same data with some fields replaced. Unlike a spread, it also works on an instance of a class. */
export function viewOf(data: Dataset, changes: Partial<Dataset>): Dataset {
  const { length, shape, range, labels, classNames, sampleNames, featureNames, unreadable, passedOver, doubts } = data;
  return {
    length,
    shape,
    range,
    labels,
    classNames,
    sampleNames,
    sources: data.sources,
    featureNames,
    unreadable,
    passedOver,
    doubts,
    read: (rows) => data.read(rows),
    ...changes,
  };
}

/** Some rows of a data set, in the order given. */
export function subset(data: Dataset, rows: ArrayLike<number>): Dataset {
  checkRows(data.length, rows, 'subset');
  const kept = Array.from(rows);
  const { sampleNames, sources } = data;
  const unread = new Map(data.unreadable?.map((entry) => [entry.row, entry]));
  return viewOf(data, {
    length: kept.length,
    labels: Int32Array.from(kept, (row) => data.labels[row]),
    sampleNames: sampleNames && kept.map((row) => sampleNames[row]),
    sources: sources && kept.map((row) => sources[row]),
    unreadable: data.unreadable && kept.flatMap((old, row) => (unread.has(old) ? [{ ...unread.get(old)!, row }] : [])),
    async read(wanted) {
      checkRows(kept.length, wanted, 'read');
      return data.read(Array.from(wanted, (row) => kept[row]));
    },
  });
}

/** The data with these rows under another label: one for all of them, or one each. */
export function relabel(data: Dataset, rows: ArrayLike<number>, label: number | ArrayLike<number>): Dataset {
  checkRows(data.length, rows, 'relabel');
  if (typeof label !== 'number' && label.length !== rows.length)
    throw new CounterpoisonError(
      `relabel got ${label.length} labels for ${rows.length} rows. Give one label, or one a row.`,
    );
  const labels = Int32Array.from(data.labels);
  for (let i = 0; i < rows.length; i++) {
    const value = typeof label === 'number' ? label : label[i];
    if (!Number.isInteger(value) || value < 0)
      throw new CounterpoisonError(`relabel got the label ${value}. Labels are class indexes: whole numbers from 0.`);
    labels[rows[i]] = value;
  }
  return viewOf(data, { labels });
}

/** Labels that are bare numbers, renumbered from 0 with no gaps. The numbers as they were become the classes' names. */
export function withoutUnusedLabels<T extends Dataset>(data: T): T {
  const used = [...new Set(Array.from(data.labels))].sort((a, b) => a - b);
  if (data.classNames || used.at(-1) === used.length - 1) return data;
  const ranks = new Map(used.map((label, rank) => [label, rank]));
  const labels = Int32Array.from(data.labels, (label) => ranks.get(label)!);
  return { ...data, ...viewOf(data, { labels, classNames: used.map(String) }) };
}

/** The data with each sample passed through `edit`, which changes its copy in place. */
export function mapSamples(data: Dataset, edit: (sample: Float32Array, row: number) => void): Dataset {
  const size = sizeOf(data.shape);
  return viewOf(data, {
    async read(rows) {
      const batch = (await data.read(rows)).slice();
      for (let i = 0; i < rows.length; i++) edit(batch.subarray(i * size, (i + 1) * size), rows[i]);
      return batch;
    },
  });
}
