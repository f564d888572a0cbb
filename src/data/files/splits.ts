import { fault, listOf, quote } from '../../support/fault.js';

export type Split = 'train' | 'validation' | 'test';

/** A year may follow, as in `val2017`. A bare number may not: `test1` is as often a class. */
const SPLIT_WORDS: Record<Split, RegExp> = {
  train: /^train(ing)?(set|data|\d{4})?$/,
  validation: /^(val|valid|validation|dev|eval|h[eo]ldout)(set|data|\d{4})?$/,
  test: /^(test(ing)?(set|data|\d{4})?|t10k)$/,
};
/** Words that stand beside a split's, and say nothing of which set it is. */
const FILLER = /^(sets?|data(set)?|split|images?|imgs?|\d+)$/;

/** The words of a key or a file's name, in lower case: `X_train`, `trainX` and `xtrain` all have `x` and `train`. */
export function wordsOf(name: string): string[] {
  return name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/(h[eo]ld)[-_ ]out/g, '$1out')
    .split(/[^\p{L}\p{N}]+/u)
    .flatMap(
      (word) =>
        (/^([xy])(train|test|val|valid)$/.exec(word) ?? /^(train|test|val|valid)([xy])$/.exec(word))?.slice(1) ?? word,
    )
    .filter(Boolean);
}

/** The split that a name speaks of. The last word counts, as in `train_test_data/test`. */
export function splitOf(name: string): Split | undefined {
  const splits = Object.keys(SPLIT_WORDS) as Split[];
  return wordsOf(name)
    .flatMap((word) => splits.filter((split) => SPLIT_WORDS[split].test(word)))
    .at(-1);
}

/**
 * The items of the wanted split, or else those that name none. Validation data stands in for missing test data. With no
 * wish, a lone split is taken whatever its name.
 */
export function pickSplit<T>(file: string, items: readonly T[], nameOf: (item: T) => string, wanted?: Split): T[] {
  const named = new Map([...new Set(items.map(nameOf))].map((name) => [name, splitOf(name)]));
  const present = new Set(named.values());
  if (present.size === 0 || (!wanted && present.size === 1)) return [...items];
  // Beside `x_test`, a plain `x` is the training split, so it must not stand in for another.
  const plain = present.size === 1 || (wanted ?? 'train') === 'train' ? [undefined] : [];
  const choices = [wanted ?? 'train', ...(wanted === 'test' ? (['validation'] as const) : []), ...plain];
  for (const split of choices) if (present.has(split)) return items.filter((item) => named.get(nameOf(item)) === split);
  throw fault(file, `has no ${wanted ?? 'train'} split: it holds ${listOf([...named.keys()])}. Pass data that has one`);
}

/** The rows of the wanted split, by a column of splits. Where no cell names one, the column is about something else. */
export function rowsOfSplit(
  file: string,
  cells: readonly string[],
  placeOf: (row: number) => string,
  wanted?: Split,
): number[] {
  const known = new Set([...new Set(cells)].filter(splitOf));
  const odd = cells.findIndex((cell) => !known.has(cell));
  if (odd >= 0 && known.size > 0)
    throw fault(file, `names no split in ${placeOf(odd)}. Write train, validation or test there`);
  return pickSplit(file, [...cells.keys()], (row) => cells[row], wanted);
}

/** Whether two names differ in nothing but their splits, as `seg_train` and `seg_test` do, and `train` and `test_tube` do not. */
export function areSplitsOfOneSet(first: string, second: string): boolean {
  const [one, other] = [first, second].map((name) => tellingWords(name).filter((word) => !splitOf(word)));
  return Boolean(splitOf(first) && splitOf(second)) && one.join() === other.join();
}

/** A name, if it speaks of a split. */
export function asSplitName(name: string): string | undefined {
  return splitOf(name) && name;
}

/** A folder's name, if it ends in a split. Folders are often named for what they show, as `test-tubes` is. */
export function folderAsSplitName(name: string): string | undefined {
  return splitOf(tellingWords(name).at(-1) ?? '') && name;
}

/** The doubt about data whose name, key or column says that it is not the training split. */
export function splitDoubts(splitName = ''): string[] {
  const splits = wordsOf(splitName).map(splitOf);
  if (!splits.some(Boolean) || splits.includes('train')) return [];
  return [
    `The data says that it is a ${splitOf(splitName)} split (${quote(splitName)}), and poison can be found only in the set that the model was trained on. Scan that set, or rename this one if it is that set.`,
  ];
}

/** The doubt about files or arrays of data that lie beside the training split, and name no other. */
export function extraDoubts(names: readonly string[]): string[] {
  if (names.length === 0) return [];
  return [
    `Data beside the training split was not scanned, though training may have read it: ${listOf(names, 3)}. If it did, join the two; if not, move it away, or pass the training data alone.`,
  ];
}

function tellingWords(name: string): string[] {
  return wordsOf(name).filter((word) => !FILLER.test(word));
}
