import { fault, listOf } from '../../support/fault.js';
import type { LoadDatasetOptions } from './options.js';

export type Split = NonNullable<LoadDatasetOptions['split']>;

const SPLIT_WORDS: Record<Split, RegExp> = {
  train: /^train(ing)?(set|data)?$/,
  validation: /^(val|valid|validation|dev|eval)(set|data)?$/,
  test: /^(test(ing)?(set|data)?|t10k)$/,
};

/** The words of a key or a file's name, in lower case: `X_train`, `trainX` and `xtrain` all have `x` and `train`. */
export function wordsOf(name: string): string[] {
  return name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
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
