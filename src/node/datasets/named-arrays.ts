// Finds the samples and the labels among named arrays: the members of a .npz, or .npy and IDX files side by side.
import { sizeOf } from '../../data/dataset.js';
import { arraySamples } from './array-samples.js';
import { fault, listOf } from '../../support/fault.js';
import { labelsFromArray } from './array-labels.js';
import type { LoadDatasetOptions, Loaded } from './options.js';
import { extraDoubts, pickSplit, splitOf, wordsOf } from '../../data/files/splits.js';
import type { StoredArray } from './stored-array.js';

export interface NamedArray {
  key: string;
  /** Only the arrays in use are opened. */
  open(): Promise<StoredArray>;
}

const SAMPLE_WORD = /^(x|xs|images?|imgs?|data|inputs?|features|pixels|samples)$/;
const LABEL_WORD = /^(y|ys|labels?|lbls?|targets?)$/;
const NAMES_KEY = /^(classes|classnames|(class|label|target) names)$/;
/** What is left of a file's name that tells nothing about which files belong together. */
const FORMAT_WORD = /^(npy|gz|idx\d?|ubyte)$/;

/** Arrays about the data, as `image_ids` and `x_mean` are. */
const ASIDE_WORD = /^(ids?|names|paths|files|filenames|index|indexes|indices|mean|std|shape)$/;

const hasWord = (key: string, kind: RegExp): boolean => wordsOf(key).some((word) => kind.test(word));
const holdsNames = (key: string): boolean =>
  NAMES_KEY.test(
    wordsOf(key)
      .filter((word) => !FORMAT_WORD.test(word))
      .join(' '),
  );
export const holdsLabels = (key: string): boolean => hasWord(key, LABEL_WORD) && !hasWord(key, ASIDE_WORD);
const holdsSamples = (key: string): boolean =>
  hasWord(key, SAMPLE_WORD) && !hasWord(key, LABEL_WORD) && !hasWord(key, ASIDE_WORD);

/** What two arrays of a pair have in common: `train` for `x_train` and `y_train`. */
export function stemOf(key: string): string {
  return wordsOf(key)
    .filter((word) => ![SAMPLE_WORD, LABEL_WORD, FORMAT_WORD].some((kind) => kind.test(word)))
    .sort()
    .join(' ');
}

export async function loadNamedArrays(
  file: string,
  arrays: NamedArray[],
  options: LoadDatasetOptions,
): Promise<Omit<Loaded, 'files'>> {
  const names = arrays.find(({ key }) => holdsNames(key));
  const rest = arrays.filter((array) => arrays.length <= 2 || (array !== names && !hasWord(array.key, ASIDE_WORD)));
  const picked = pickSplit(file, rest, ({ key }) => key, options.split);
  const [samples, labels] = await openPair(file, picked);
  if ('texts' in samples) throw fault(samples.name, 'holds text where the samples should be. Save them as numbers');
  // The names are a courtesy, and often pickled: the data does not depend on them.
  const own = arrays.length > 2 ? await names?.open().catch(() => undefined) : undefined;
  const ownNames = own && 'texts' in own ? own.texts : undefined;
  const labelling = labelsFromArray(labels, samples.shape[0], { ...options, ownNames });
  const unnamed = rest.filter((array) => !picked.includes(array) && !splitOf(array.key)).map(({ key }) => key);
  const isLabelled = (key: string): boolean =>
    unnamed.some((other) => holdsLabels(other) && stemOf(other) === stemOf(key));
  const extra = unnamed.filter((key) => holdsSamples(key) && isLabelled(key));
  const data = await arraySamples(samples, options);
  return {
    ...data,
    ...labelling,
    splitName: picked.map(({ key }) => key).find(splitOf),
    doubts: [...extraDoubts(extra), ...(data.doubts ?? [])],
  };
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
