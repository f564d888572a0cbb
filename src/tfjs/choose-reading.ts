import { checkFit } from '../data/check-fit.js';
import { type Dataset, sizeOf, usableRows } from '../data/dataset.js';
import { withEmbeddingCache } from '../data/embedding-cache.js';
import { contest, type Marker, markerOf } from '../data/reading/contest.js';
import { READING_PARTS, type Reading, readingIn, readingOf } from '../data/reading/reading.js';
import { brightening, checkPixels, type Choice, openChoices, reread, sourceOf } from '../data/reading/reread.js';
import { seededRandom, shuffled } from '../math/random.js';
import { argMax, mean, sum } from '../math/statistics.js';
import type { TaskOptions } from '../support/task.js';
import { fits, rankPreprocessings, type Trial, usualPreprocessings } from './detect-preprocess.js';
import type { TfjsModel } from './model.js';
import type { PreprocessName, Standardisation } from './preprocess.js';
import { type TfjsProvider, tfjsProvider } from './tfjs-provider.js';

type Scaling = PreprocessName | Standardisation;

/** What to hold to unless the model plainly fits something else better. */
export type Start = Partial<Reading> & { preprocess?: Scaling };

export interface ChooseReadingOptions extends TaskOptions {
  /** Default: chosen with the rest. */
  preprocess?: Scaling;
  /** As `loadModel` gives them. */
  classNames?: readonly string[];
  /** As `loadModel` gives it. It tells a Teachable Machine model, whose training is known. */
  metadata?: Record<string, unknown>;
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

/** A whole way from the files to the model. */
type Route = Reading & { preprocess: Scaling };

/**
 * How many standard errors a challenger must be ahead by. No way of resizing is much likelier than another, and two
 * leave a wrong change to 1 tie in 40. Transposed images, or another scale than the data and the first trial suggest,
 * are rare, and three leave it to 1 in 700. Going back to where the choice started takes any lead at all.
 */
const MARGIN = { local: 2, global: 3 };

/**
 * How many values and rows a contest reads. What changes every image shows in a sample. Resizing may change only what
 * the poisoned rows show, so it gets the whole of a set of 30,000 CIFAR images or 660 photos.
 */
const BUDGET = {
  local: { values: 1e8, rows: Infinity },
  global: { values: 6e6, rows: 2048 },
  wrong: { values: 6e6, rows: 2048 },
};
const FEWEST_ROWS = 40;
/** From about this size on, a model is a pretrained base, whose work the scan can use again. */
const PHOTO_VALUES = 96 * 96 * 3;
/** A round changes one part, and no data needs more changes than it has parts. */
const MOST_ROUNDS = READING_PARTS.length;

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
  const { classNames, metadata, start = {} } = options;
  const known = options.preprocess ?? (isTeachable(metadata) ? 'signed' : undefined);
  const providers = new Map<string, TfjsProvider>();
  function providerFor(preprocess?: Scaling): TfjsProvider {
    const [key, inputs] = [JSON.stringify(preprocess), { inputRange: loaded.range, inputShape: loaded.shape }];
    if (!providers.has(key)) providers.set(key, tfjsProvider(model, { ...inputs, preprocess, classNames }));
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
  const found = isOpen ? await search({ model, loaded, choices, known, providerFor, options }, first) : undefined;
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

interface Search {
  model: TfjsModel;
  loaded: Dataset;
  choices: Choice[];
  known?: Scaling;
  providerFor(preprocess: Scaling): TfjsProvider;
  options: ChooseReadingOptions;
}

/** A route whose preprocessing and class order suit its pixels, with how the model answers under it. */
interface Standing {
  route: Route;
  /** The output of each row's label, also where the labels are in an order that no reading gives. */
  outputs: ArrayLike<number>;
  accuracy: number;
  fits: boolean;
}

/** Steepest ascent: of all the changes to one part that win their contest, the one that gains most rows is made. */
async function search(context: Search, first: Reading): Promise<Standing> {
  const { loaded, known, options } = context;
  const order = shuffled(usableRows(loaded), seededRandom(options.seed, 1));
  const rowsWithin = ({ values, rows }: { values: number; rows: number }): number =>
    Math.max(FEWEST_ROWS, Math.min(rows, Math.floor(values / sizeOf(loaded.shape))));
  const markers = new Map<string, Marker>();
  async function markerFor(route: Route, outputs: ArrayLike<number>): Promise<Marker> {
    const key = JSON.stringify(route);
    if (!markers.has(key)) {
      const plain = context.providerFor(route.preprocess);
      const provider = sizeOf(loaded.shape) >= PHOTO_VALUES ? await withEmbeddingCache(plain) : plain;
      markers.set(key, markerOf(provider, reread(loaded, route), outputs, options));
    }
    return markers.get(key)!;
  }

  const opening = await settle(context, first, known ?? options.start?.preprocess);
  let standing = opening;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const { route, outputs } = standing;
    const winners: { route: Route; gain: number }[] = [];
    for (const { routes, rows: affected } of challenges(context, route)) {
      const reach = affected ? 'local' : 'global';
      const among = affected && new Set(affected);
      const rows = (among ? order.filter((row) => among.has(row)) : order).slice(0, rowsWithin(BUDGET[reach]));
      const challengers = [];
      for (const other of routes) {
        const margin = isReturn(route, other, first) ? 0 : MARGIN[reach];
        challengers.push({ marker: await markerFor(other, outputs), margin });
      }
      const holder = await markerFor(route, outputs);
      const leads = await contest(
        { holder, challengers, rows, shape: loaded.shape, mostWrong: rowsWithin(BUDGET.wrong) },
        options,
      );
      leads.forEach((lead, i) => lead && winners.push({ route: routes[i], gain: lead * (affected ?? order).length }));
    }
    if (winners.length === 0) break;
    const winner = winners[argMax(winners.map(({ gain }) => gain))].route;
    // Other pixels get their preprocessing chosen afresh. One that has just won by itself stays.
    const samePixels = READING_PARTS.every((part) => winner[part] === route[part]);
    standing = await settle(context, winner, known ?? (samePixels ? winner.preprocess : undefined));
    if (Array.prototype.some.call(standing.outputs, (output, row) => output !== outputs[row])) markers.clear();
  }
  // Under a model that fits no reading, the least bad one would only hide the cause.
  return standing.fits ? standing : opening;
}

/** The routes that differ from one in a single part, by the rows on which they can. The scale and the preprocessing undo each other, so they count as one part. */
function challenges({ loaded, choices, known }: Search, route: Route): { routes: Route[]; rows?: readonly number[] }[] {
  const isScale = ({ part }: Choice): boolean => part === 'scale' || part === 'bitDepth';
  const variants = ({ part, values }: Choice): Route[] =>
    values.filter((value) => String(value) !== String(route[part])).map((value) => ({ ...route, [part]: value }));
  const rare: Scaling[] = loaded.shape.length === 3 && loaded.shape[2] === 3 ? ['bgr'] : [];
  const scaled = [route, ...choices.filter(isScale).flatMap(variants)]
    .flatMap((one) =>
      (known ? [known] : [...scalingsFor(loaded, one), ...rare]).map((preprocess) => ({ ...one, preprocess })),
    )
    .filter((one) => JSON.stringify(one) !== JSON.stringify(route));
  const others = choices.filter((choice) => !isScale(choice) && choice.part !== 'classOrder');
  return [{ routes: scaled }, ...others.map((choice) => ({ routes: variants(choice), rows: choice.rows }))].filter(
    ({ routes }) => routes.length > 0,
  );
}

/** Whether a change takes its part back to where the choice started. */
function isReturn(from: Route, to: Route, first: Reading): boolean {
  const changed = READING_PARTS.filter((part) => to[part] !== from[part]);
  return (
    changed.length > 0 &&
    from.preprocess === to.preprocess &&
    changed.every((part) => String(to[part]) === String(first[part]))
  );
}

/** The usual preprocessings and, on an unusual scale, the one that gives the model the values as they are stored. */
function scalingsFor(data: Dataset, { scale, bitDepth }: Reading): Scaling[] {
  const usual = usualPreprocessings(data);
  const [black, white] = scale ?? [0, 2 ** (bitDepth ?? 8) - 1];
  if (['0,1', '-1,1', '0,255'].includes(`${black},${white}`)) return usual;
  const stored = { mean: -black / (white - black) || 0, deviation: 1 / (white - black) };
  // Training divides whole numbers by their greatest, and takes other floats as they come.
  return black === 0 && Number.isInteger(white) ? [...usual, stored] : [stored, ...usual];
}

/** Gives a reading its preprocessing, unless that is known, and its class order. Both show in one small sample. */
async function settle(context: Search, reading: Reading, preprocess?: Scaling): Promise<Standing> {
  const { model, loaded, choices, options } = context;
  const data = reread(loaded, reading);
  const trials = await rankPreprocessings(model, data, preprocess ? [preprocess] : scalingsFor(data, reading), options);
  const { classCount } = context.providerFor(trials[0].preprocess);
  const rightUnder = ({ rows, answers }: Trial<Scaling>, { labels }: Dataset): number[] =>
    rows.map((row, i) => Number(answers[i] === labels[row]));
  const orders = choices.flatMap((choice) => (choice.part === 'classOrder' ? choice.values : []));
  for (const classOrder of orders.filter((order) => order !== reading.classOrder)) {
    const other = reread(loaded, { ...reading, classOrder });
    const best = (under: Dataset): number => Math.max(...trials.map((trial) => sum(rightUnder(trial, under))));
    if (best(other) > best(data)) return settle(context, { ...reading, classOrder }, preprocess);
  }
  const [trial] = trials;
  return {
    route: { ...reading, preprocess: trial.preprocess },
    outputs: trial.outputs ? Int32Array.from(data.labels, (label) => trial.outputs![label]) : data.labels,
    accuracy: mean(rightUnder(trial, data)),
    fits: fits(trial, classCount),
  };
}
