import { type Dataset, sizeOf, usableRows } from '../data/dataset.js';
import { withEmbeddingCache } from '../data/embedding-cache.js';
import { contest, type Marker, markerOf } from '../data/reading/contest.js';
import type { Reading } from '../data/reading/reading.js';
import { type Choice, reread } from '../data/reading/reread.js';
import { seededRandom, shuffled } from '../math/random.js';
import { argMax, mean, sum } from '../math/statistics.js';
import type { TaskOptions } from '../support/task.js';
import { fits, rankPreprocessings, type Trial, usualPreprocessings } from './detect-preprocess.js';
import type { TfjsModel } from './model.js';
import type { PreprocessName, Standardisation } from './preprocess.js';
import type { TfjsProvider } from './tfjs-provider.js';

export type Scaling = PreprocessName | Standardisation;

/** A whole way from the files to the model. */
type Route = Reading & { preprocess: Scaling };

/**
 * How many standard errors a challenger must be ahead by. No way of resizing is much likelier than another, and two
 * leave a wrong change to 1 tie in 40. Transposed images, or another scale than the data and the first trial suggest,
 * are rare, and three leave it to 1 in 700. Going back to a likelier value takes any lead at all.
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
/** A round changes one part. The limit only ends a circle of changes that each win on other rows. */
const MOST_ROUNDS = 12;

interface Search {
  model: TfjsModel;
  loaded: Dataset;
  choices: Choice[];
  /** The preprocessing, where it is not open. */
  known?: Scaling;
  providerFor(preprocess: Scaling): TfjsProvider;
  options: TaskOptions;
}

/** A route whose preprocessing and class order suit its pixels, with how the model answers under it. */
interface Standing {
  route: Route;
  /** The output of each row's label, also where the labels are in an order that no reading gives. */
  outputs: ArrayLike<number>;
  accuracy: number;
  fits: boolean;
}

/** The routes that differ from one in a single part, the likeliest first. */
interface Challenge {
  rivals: { route: Route; margin: number }[];
  /** The rows on which they can differ from it. Default: all. */
  rows?: readonly number[];
  rescales: boolean;
}

/** Steepest ascent: of the changes to one part that win their contest, the one that gains most rows is made. */
export async function searchReadings(context: Search, first: Reading, likelyPreprocess?: Scaling): Promise<Standing> {
  const { loaded, known, options } = context;
  const { shape } = loaded;
  const order = shuffled(usableRows(loaded), seededRandom(options.seed, 1));
  const rowsWithin = ({ values, rows }: { values: number; rows: number }): number =>
    Math.max(FEWEST_ROWS, Math.min(rows, Math.floor(values / sizeOf(shape))));
  const markers = new Map<string, Marker>();
  async function markerFor(route: Route, outputs: ArrayLike<number>): Promise<Marker> {
    const key = JSON.stringify(route);
    if (!markers.has(key)) {
      const plain = context.providerFor(route.preprocess);
      const provider = sizeOf(shape) >= PHOTO_VALUES ? await withEmbeddingCache(plain) : plain;
      markers.set(key, markerOf(provider, reread(loaded, route), outputs, options));
    }
    return markers.get(key)!;
  }
  async function winnerOf(
    challenge: Challenge,
    { route, outputs }: Standing,
  ): Promise<{ route: Route; gain: number }[]> {
    const { rivals, rescales } = challenge;
    const among = challenge.rows && new Set(challenge.rows);
    const affected = among ? order.filter((row) => among.has(row)) : order;
    const rows = affected.slice(0, rowsWithin(among ? BUDGET.local : BUDGET.global));
    const holder = await markerFor(route, outputs);
    const challengers = [];
    for (const rival of rivals)
      challengers.push({ marker: await markerFor(rival.route, outputs), margin: rival.margin });
    const won = await contest(
      { holder, challengers, rows, shape, rescales, mostWrong: rowsWithin(BUDGET.wrong) },
      options,
    );
    return won ? [{ route: rivals[won.winner].route, gain: won.lead * affected.length }] : [];
  }

  const opening = await settle(context, first, known ?? likelyPreprocess);
  let standing = opening;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const winners: { route: Route; gain: number }[] = [];
    for (const challenge of challenges(context, standing.route, first))
      winners.push(...(await winnerOf(challenge, standing)));
    if (winners.length === 0) break;
    const { route, outputs } = standing;
    const winner = winners[argMax(winners.map(({ gain }) => gain))].route;
    // A preprocessing that has just won stays. Other pixels get theirs chosen afresh.
    standing = await settle(
      context,
      winner,
      known ?? (winner.preprocess !== route.preprocess ? winner.preprocess : undefined),
    );
    if (order.some((row) => standing.outputs[row] !== outputs[row])) markers.clear();
  }
  // Under a model that fits no reading, the least bad one would only hide the cause.
  return standing.fits ? standing : opening;
}

function challenges({ loaded, choices, known }: Search, route: Route, first: Reading): Challenge[] {
  function rivalsIn({ part, values, rows }: Choice): Challenge['rivals'] {
    const ranked = values.toSorted(
      (a, b) => Number(String(b) === String(first[part])) - Number(String(a) === String(first[part])),
    );
    const place = ranked.findIndex((value) => String(value) === String(route[part]));
    const margin = rows ? MARGIN.local : MARGIN.global;
    return ranked.flatMap((value, i) =>
      i === place ? [] : [{ route: { ...route, [part]: value }, margin: i < place ? 0 : margin }],
    );
  }
  // The scale and the preprocessing can undo each other, so they change together.
  const isScale = ({ part }: Choice): boolean => part === 'scale' || part === 'bitDepth';
  const rare: Scaling[] = loaded.shape.length === 3 && loaded.shape[2] === 3 ? ['bgr'] : [];
  const scaled = [
    route,
    ...choices
      .filter(isScale)
      .flatMap(rivalsIn)
      .map((rival) => rival.route),
  ]
    .flatMap((one) =>
      (known ? [known] : [...scalingsFor(loaded, one), ...rare]).map((preprocess) => ({ ...one, preprocess })),
    )
    .filter((one) => JSON.stringify(one) !== JSON.stringify(route));
  const others = choices.filter((choice) => !isScale(choice) && choice.part !== 'classOrder');
  return [
    { rivals: scaled.map((one) => ({ route: one, margin: MARGIN.global })), rescales: true },
    ...others.map((choice) => ({ rivals: rivalsIn(choice), rows: choice.rows, rescales: false })),
  ].filter(({ rivals }) => rivals.length > 0);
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
