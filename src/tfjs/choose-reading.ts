import { checkFit } from '../data/check-fit.js';
import type { Dataset } from '../data/dataset.js';
import { type Reading, readingIn, readingOf } from '../data/reading/reading.js';
import { brightening, checkPixels, openChoices, reread, sourceOf } from '../data/reading/reread.js';
import type { TaskOptions } from '../support/task.js';
import type { TfjsModel } from './model.js';
import { type Scaling, searchReadings } from './search-readings.js';
import type { ModelPool } from './sharing/parts.js';
import { type TfjsProvider, tfjsProvider } from './tfjs-provider.js';

/** What to hold to unless the model plainly fits something else better. */
export type Start = Partial<Reading> & { preprocess?: Scaling };

export interface ChooseReadingOptions extends TaskOptions {
  /** Default: chosen with the rest. */
  preprocess?: Scaling | undefined;
  /** As `loadModel` gives them. */
  classNames?: readonly string[] | undefined;
  /** As `loadModel` gives it. It tells a Teachable Machine model, whose training is known. */
  metadata?: Record<string, unknown> | undefined;
  /** As for `tfjsProvider`. */
  pool?: ModelPool | undefined;
  /** @internal */
  start?: Start;
}

export interface ChosenReading<Data extends Dataset = Dataset> {
  /** Wraps the model, with the preprocessing. */
  provider: TfjsProvider;
  /** A view of the data under the reading. */
  data: Data;
  reading: Reading;
  /** None for data without a range, unless one was given. */
  preprocess?: Scaling;
  /** The parts that were open and make a difference to this data. Transposing is listed only where it was chosen. */
  chosen: (keyof Reading | 'preprocess')[];
  /** Where anything was open: the share of a sample that the model gives its label. */
  accuracy?: number;
}

const isTeachable = (metadata?: Record<string, unknown>): boolean => metadata?.tmVersion !== undefined;

/** Teachable Machine draws the centre of each image on a canvas, which turns it as its tag says. */
export function likelyReading(metadata?: Record<string, unknown>): Partial<Reading> {
  return isTeachable(metadata) ? { fit: 'crop', exif: 'apply' } : {};
}

/**
 * Finds the reading and the preprocessing under which a model fits its training set best, and gives the provider and the
 * data to scan. Rows that it gets right under only one reading decide. What `loadDataset` was told stays as it is.
 *
 * @example
 * const { provider, data } = await chooseReading(model, await loadDataset('photos', { shape, classes }), { classNames });
 */
export async function chooseReading<Data extends Dataset>(
  model: TfjsModel,
  loaded: Data,
  options: ChooseReadingOptions = {},
): Promise<ChosenReading<Data>> {
  const { classNames, metadata, pool, start = {} } = options;
  const known = options.preprocess ?? (isTeachable(metadata) ? 'signed' : undefined);
  const providers = new Map<string, TfjsProvider>();
  function providerFor(preprocess?: Scaling): TfjsProvider {
    const [key, inputs] = [JSON.stringify(preprocess), { inputRange: loaded.range, inputShape: loaded.shape }];
    if (!providers.has(key)) providers.set(key, tfjsProvider(model, { ...inputs, preprocess, classNames, pool }));
    return providers.get(key)!;
  }
  const { classCount } = providerFor(known);
  const choices = openChoices(loaded, classCount).filter(({ part }) => !classNames || part !== 'classOrder');
  const { reading, fixed } = sourceOf(loaded);
  const hints = Object.entries(
    readingIn({ ...likelyReading(metadata), ...start, scale: undefined, bitDepth: undefined }),
  );
  const first = readingOf(
    reading,
    Object.fromEntries(hints.filter(([part]) => !fixed.includes(part as keyof Reading))),
    (known ?? start.preprocess) ? {} : brightening(loaded),
  );

  const isOpen = loaded.range !== undefined && (choices.length > 0 || known === undefined);
  if (isOpen) checkFit(providerFor(known), loaded, 'chooseReading');
  const found = isOpen
    ? await searchReadings({ model, loaded, choices, known, providerFor, options }, first, start.preprocess)
    : undefined;
  const { preprocess, ...best } = found?.route ?? { ...first, preprocess: known };
  const data = reread(loaded, best);
  checkPixels(data);
  const parts = found ? choices.map(({ part }) => part).filter((part) => part !== 'transpose' || best.transpose) : [];
  return {
    provider: providerFor(preprocess),
    data,
    reading: data.reading,
    preprocess,
    chosen: [...(found && !known ? (['preprocess'] as const) : []), ...parts],
    accuracy: found?.accuracy,
  };
}
