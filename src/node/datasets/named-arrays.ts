// Finds the samples and the labels among named arrays: the members of a .npz, or .npy and IDX files side by side.
import { sizeOf } from '../../data/dataset.js';
import { arraySamples } from './array-samples.js';
import { fault, listOf } from '../../support/fault.js';
import { labelsFromArray } from './array-labels.js';
import type { LoadDatasetOptions, Loaded } from './options.js';
import { holdsLabels, holdsNames, holdsSamples, isAboutData, stemOf } from '../../data/files/array-names.js';
import { extraDoubts, pickSplit, splitOf } from '../../data/files/splits.js';
import { sourceColumn } from './column-names.js';
import { batchesOf, type StoredArray } from './stored-array.js';

export interface NamedArray {
  key: string;
  /** Only the arrays in use are opened. */
  open(): Promise<StoredArray>;
}

export async function loadNamedArrays(
  file: string,
  all: NamedArray[],
  options: LoadDatasetOptions,
): Promise<Omit<Loaded, 'files'>> {
  const source = all[
    sourceColumn(
      file,
      all.map(({ key }) => key),
      options,
    )
  ] as NamedArray | undefined;
  const arrays = all.filter((array) => array !== source);
  const names = arrays.find(({ key }) => holdsNames(key));
  const rest = arrays.filter((array) => arrays.length <= 2 || (array !== names && !isAboutData(array.key)));
  const picked = pickSplit(file, rest, ({ key }) => key, options.split);
  const opened = new Set<string>();
  const watched = picked.map(({ key, open }) => ({ key, open: () => (opened.add(key), open()) }));
  const [samples, labels] = await openPair(file, watched);
  if ('texts' in samples) throw fault(samples.name, 'holds text where the samples should be. Save them as numbers');
  // The names are a courtesy, and often pickled: the data does not depend on them.
  const own = arrays.length > 2 ? await names?.open().catch(() => undefined) : undefined;
  const ownNames = own && 'texts' in own ? own.texts : undefined;
  const labelling = labelsFromArray(labels, samples.shape[0], { ...options, ownNames });
  const unread = rest
    .filter((array) => (picked.includes(array) ? !opened.has(array.key) : !splitOf(array.key)))
    .map(({ key }) => key);
  const isLabelled = (key: string): boolean =>
    unread.some((other) => holdsLabels(other) && stemOf(other) === stemOf(key));
  const extra = unread.filter((key) => !holdsLabels(key) && isLabelled(key));
  const data = await arraySamples(samples, options);
  return {
    ...data,
    ...labelling,
    sources: source && sourcesIn(await source.open(), data.length),
    splitName: picked.map(({ key }) => key).find(splitOf),
    doubts: [...extraDoubts(extra), ...(data.doubts ?? [])],
  };
}

function sourcesIn(array: StoredArray, rows: number): string[] {
  if (sizeOf(array.shape) !== rows)
    throw fault(
      array.name,
      `has the shape [${array.shape.join(', ')}], but there are ${rows} samples. Give one source a sample`,
    );
  return 'texts' in array
    ? [...array.texts]
    : [...batchesOf(array)].flatMap(({ values }) => Array.from(values, String));
}

async function openPair(file: string, arrays: NamedArray[]): Promise<StoredArray[]> {
  // Of `x` and `x_poisoned`, neither is surely the training set; but `labels` wins over `target_label` beside `x`.
  const samples = arrays.filter(({ key }) => holdsSamples(key));
  const labels = arrays.filter(({ key }) => holdsLabels(key));
  const partners = samples.length === 1 ? labels.filter(({ key }) => stemOf(key) === stemOf(samples[0].key)) : [];
  const partner = labels.length === 1 ? labels : partners;
  if (samples.length === 1 && partner.length === 1) return [await samples[0].open(), await partner[0].open()];
  if (arrays.length === 2 && samples.length < 2 && labels.length < 2) {
    const pair = [await arrays[0].open(), await arrays[1].open()];
    if (labels.length + samples.length > 0)
      return labels[0] === arrays[0] || samples[0] === arrays[1] ? pair.reverse() : pair;
    return sizeOf(pair[0].shape) < sizeOf(pair[1].shape) ? pair.reverse() : pair;
  }
  // A lone array may have a fault that says more, such as being pickled.
  if (arrays.length === 1) await arrays[0].open();
  const keys = arrays.map(({ key }) => key);
  throw fault(
    file,
    `holds ${listOf(keys)}${keys.some(splitOf) ? ' for this split' : ''}, and it is not clear which are the samples and which the labels. Save one array named x and one named y, as numpy.savez(file, x=images, y=labels) does`,
  );
}
