// What an array holds, by its key or its file's name.
import { wordsOf } from './splits.js';

export const ARRAY_FILE = /(\.npy|([-._]idx\d?|[-._]ubyte)(\.gz)?)$/i;

const SAMPLE_WORD = /^(x|xs|images?|imgs?|data|inputs?|features|pixels|samples)$/;
const LABEL_WORD = /^(y|ys|labels?|lbls?|targets?)$/;
const NAMES_KEY = /^(classes|classnames|(class|label|target) names)$/;
/** What is left of a file's name that tells nothing about which files belong together. */
const FORMAT_WORD = /^(npy|gz|idx\d?|ubyte)$/;

/** Arrays about the data, as `image_ids` and `x_mean` are. */
const ASIDE_WORD = /^(ids?|names|paths|files|filenames|index|indexes|indices|mean|std|shape)$/;

const hasWord = (key: string, kind: RegExp): boolean => wordsOf(key).some((word) => kind.test(word));
export const holdsNames = (key: string): boolean =>
  NAMES_KEY.test(
    wordsOf(key)
      .filter((word) => !FORMAT_WORD.test(word))
      .join(' '),
  );
export const isAboutData = (key: string): boolean => hasWord(key, ASIDE_WORD);
export const holdsLabels = (key: string): boolean => hasWord(key, LABEL_WORD) && !isAboutData(key);
export const holdsSamples = (key: string): boolean =>
  hasWord(key, SAMPLE_WORD) && !hasWord(key, LABEL_WORD) && !isAboutData(key);

/** What two arrays of a pair have in common: `train` for `x_train` and `y_train`. */
export function stemOf(key: string): string {
  return wordsOf(key)
    .filter((word) => ![SAMPLE_WORD, LABEL_WORD, FORMAT_WORD].some((kind) => kind.test(word)))
    .sort()
    .join(' ');
}
