import { CounterpoisonError } from '../support/error.js';
import { quote } from '../support/fault.js';
import { checkRows, type Dataset, sizeOf } from './dataset.js';
import { labelsFromNames } from './files/labels.js';

/**
 * Several data sets as one, in the order given, as a lazy view. Each key is the source of its set's rows, unless that set
 * names its own, and goes before their names. Classes that have names are matched by them.
 *
 * @example const data = joinDatasets({ acme: await loadDataset('acme'), uploads: await loadDataset('uploads') });
 */
export function joinDatasets(sets: Readonly<Record<string, Dataset>> | ReadonlyMap<string, Dataset>): Dataset {
  const named: [string, Dataset][] = sets instanceof Map ? [...sets] : Object.entries(sets);
  checkAlike(named);
  const parts = named.map(([, part]) => part);
  const starts = startsOf(parts);
  const each = <T>(valueOf: (part: Dataset, row: number, name: string) => T): T[] =>
    named.flatMap(([name, part]) => Array.from({ length: part.length }, (_, row) => valueOf(part, row, name)));
  const classNames = jointClasses(parts);
  const numbers = new Map(classNames?.map((name, label) => [name, label]));
  // A bare number is the class of that name, where others count from 1 or have folders of digits.
  const labelOf = ({ labels, classNames: own }: Dataset, row: number): number =>
    own === classNames ? labels[row] : (numbers.get(own?.[labels[row]] ?? String(labels[row])) ?? labels[row]);
  const [{ shape, range, featureNames }] = parts;
  return {
    length: starts.at(-1)!,
    shape,
    range,
    labels: Int32Array.from(each(labelOf)),
    classNames,
    featureNames,
    sampleNames: each(({ sampleNames }, row, name) => `${name}/${sampleNames?.[row] ?? `row ${row}`}`),
    sources: each(({ sources }, row, name) => sources?.[row] ?? name),
    unreadable: parts.flatMap(({ unreadable = [] }, k) =>
      unreadable.map((one) => ({ ...one, row: starts[k] + one.row })),
    ),
    passedOver: named.flatMap(([name, { passedOver = [] }]) => passedOver.map((path) => `${name}/${path}`)),
    doubts: named.flatMap(([name, { doubts = [] }]) => doubts.map((doubt) => doubtIn(name, doubt))),
    read: joinedReader(parts, sizeOf(shape)),
  };
}

export const doubtIn = (name: string, doubt: string): string => `In ${quote(name)}: ${doubt}`;

/** The first row of each part, and last the count of all. */
export function startsOf(parts: readonly Pick<Dataset, 'length'>[]): number[] {
  const starts = [0];
  for (const { length } of parts) starts.push(starts.at(-1)! + length);
  return starts;
}

/** Reads rows of parts that lie end to end, with one call for each part. */
export function joinedReader(parts: readonly Pick<Dataset, 'length' | 'read'>[], size: number): Dataset['read'] {
  const starts = startsOf(parts);
  return async (rows) => {
    checkRows(starts.at(-1)!, rows, 'read');
    const [batch, places] = [new Float32Array(rows.length * size), parts.map((): number[] => [])];
    for (let i = 0; i < rows.length; i++) places[starts.findLastIndex((start) => start <= rows[i])].push(i);
    for (const [k, own] of places.entries()) {
      if (own.length === 0) continue;
      const values = await parts[k].read(own.map((i) => rows[i] - starts[k]));
      own.forEach((i, j) => batch.set(values.subarray(j * size, (j + 1) * size), i * size));
    }
    return batch;
  };
}

function checkAlike(named: [string, Dataset][]): void {
  if (named.length === 0 || named.some(([, part]) => typeof part?.read !== 'function'))
    throw new CounterpoisonError('joinDatasets needs data sets by name, such as { acme: first, uploads: second }.');
  const [[firstName, first]] = named;
  for (const [name, part] of named)
    for (const field of ['shape', 'range', 'featureNames'] as const) {
      const [ours, theirs] = [first, part].map((one) => JSON.stringify(one[field]) ?? 'none');
      if (ours !== theirs)
        throw new CounterpoisonError(
          `${quote(firstName)} and ${quote(name)} cannot be joined, as they differ in ${field}: ${ours} and ${theirs}. Bring them to the same.`,
        );
    }
}

/** The list of the first set that has every class; failing that, all classes, in the order that one folder would give them. */
function jointClasses(parts: readonly Dataset[]): readonly string[] | undefined {
  const lists = parts.flatMap(({ classNames }) => (classNames ? [classNames] : []));
  if (lists.length === 0) return undefined;
  const all = [...new Set(lists.flat())];
  return lists.find((list) => new Set(list).size === all.length) ?? labelsFromNames(all, { file: '' }).classNames;
}
