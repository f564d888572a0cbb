// A trial only records what a model answers. What that means is for signs.ts and conclude.ts, which run no model.
import { type Dataset, isPhoto, scannedShape } from '../data/dataset.js';
import { Checksum } from '../data/fingerprint.js';
import { inBatches, predict } from '../data/run-model.js';
import { mapSamples } from '../data/views.js';
import { sceneThumbnails } from '../detect/survey/scenes.js';
import { rowsOf } from '../math/matrix.js';
import { seededRandom } from '../math/random.js';
import { argMax, mean, sum } from '../math/statistics.js';
import { can, type Provider, type Classifier } from '../provider.js';
import type { TaskOptions } from '../support/task.js';
import { type Attack, isRemovable, uncovered } from './attacks.js';
import { MAJORITY } from './limits.js';
import { isBaseClass, type Rows, TRIAL_ROWS } from './split-rows.js';

/** What a model is tried on. */
export interface Trial extends Rows {
  attacks: readonly Attack[];
  /** The set that the `clean` rows are from. */
  cleanData: Dataset;
  /** The set that the `carriers` are from. */
  data: Dataset;
  size: keyof typeof SIZES;
}

/**
 * The most images for the accuracy, and of the base classes for each variation of a trigger. On 2,000 an accuracy has a
 * standard error of under a point. A test set was given for its figures, and gets more.
 */
export const SIZES = {
  validation: { accuracy: 1000, varied: 120 },
  training: { accuracy: 2000, varied: 240 },
  test: { accuracy: 10_000, varied: TRIAL_ROWS },
};
/** Of a class, among hundreds, that a trigger flips whole, this many images show it. */
const FEWEST_A_CLASS = 10;
/** Once a trigger has plainly worked on the original model, its other variations decide nothing, and get no more. */
const FEW_IMAGES = 20;

/** The class that a model gave an image of the class `label`. Copies of an image have the same `image`. */
export interface Answer {
  image: string;
  /** Of a photo, by which the frames of a burst are known. */
  thumbnail?: Float32Array;
  row: number;
  label: number;
  given: number;
}

/** The answer to an image with a trigger on, and to the same image without. */
export interface PairedAnswer extends Answer {
  without: number;
}

export interface Answers {
  /** Those that are `drawn` are a random sample. The others make up the numbers of small classes. */
  clean: (Answer & { drawn: boolean })[];
  backdoors: {
    /** Images of every class under each variation, of which the first is the trigger as it was recovered. */
    stamped: { use: string; answers: PairedAnswer[] }[];
    flagged: (Answer & { without?: number })[];
  }[];
}

/** The original model's answers and a copy's, in the same trial. */
export interface Comparison {
  before: Answers;
  after: Answers;
}

type Task = TaskOptions & { stage: string };

export function tryOriginal(model: Provider, trial: Trial, options: TaskOptions): Promise<Answers> {
  return runTrial(model, trial, true, options);
}

export function tryCopy(model: Provider, trial: Trial, options: TaskOptions): Promise<Answers> {
  return runTrial(model, trial, false, options);
}

/** Shows a model clean, stamped and flagged images. The same trial and seed use the same images. */
async function runTrial(model: Provider, trial: Trial, isOriginal: boolean, task: TaskOptions): Promise<Answers> {
  const options = { ...task, stage: isOriginal ? 'Measuring the model' : 'Trying the triggers again' };
  if (!can(model, 'logits')) return { clean: [], backdoors: trial.attacks.map(() => ({ stamped: [], flagged: [] })) };
  const { clean, cleanData, attacks } = trial;
  const size = SIZES[trial.size];
  const withEveryClass = (rows: number[], total: number): number[] => {
    const each = Math.max(FEWEST_A_CLASS, Math.ceil(total / clean.length));
    return [...new Set([...rows, ...clean.flatMap((own) => own.slice(0, each))])];
  };
  const toStamp = (attack: Attack, count: number): number[] =>
    withEveryClass(
      firstOf(
        clean.filter((_, label) => isBaseClass(attack, label)),
        count,
      ),
      count / 2,
    );
  const drawn = new Set(firstOf(clean, size.accuracy));
  const unstamped = attacks.flatMap((attack) => (attack.trigger ? toStamp(attack, TRIAL_ROWS) : []));
  const everyRow = withEveryClass([...drawn, ...unstamped], size.accuracy / 2);
  const known = new Map((await ask(model, cleanData, everyRow, options)).map((answer) => [answer.row, answer]));

  const backdoors: Answers['backdoors'] = [];
  for (const [index, attack] of attacks.entries()) {
    const stamped = [];
    let count = TRIAL_ROWS;
    for (const [i, { name, stamp }] of attack.variations.entries()) {
      const rows = toStamp(attack, count);
      const data = mapSamples(cleanData, (image, row) => stamp(image, seededRandom(options.seed, 4, i, row)));
      const given = await predict(model, { data, rows }, options);
      const answers = rows.map((row, k) => ({ ...known.get(row)!, given: given[k], without: known.get(row)!.given }));
      stamped.push({ use: name, answers });
      count = Math.min(count, isOriginal && flipsMost(answers, attack) ? FEW_IMAGES : size.varied);
    }
    backdoors.push({ stamped, flagged: await askFlagged(model, trial, index, options) });
  }
  return pooled([{ clean: [...known.values()].map((one) => ({ ...one, drawn: drawn.has(one.row) })), backdoors }]);
}

export async function compare(
  original: Provider,
  copy: Provider,
  trial: Trial,
  options: TaskOptions,
): Promise<Comparison> {
  return { before: await tryOriginal(original, trial, options), after: await tryCopy(copy, trial, options) };
}

/** About `count` rows, of each class in its share. Each class's are in random order, so samples of any size nest. */
function firstOf(byClass: readonly number[][], count: number): number[] {
  const share = count / sum(byClass.map(({ length }) => length));
  return byClass.flatMap((rows) => rows.slice(0, Math.round(share * rows.length)));
}

function flipsMost(answers: readonly PairedAnswer[], attack: Attack): boolean {
  const base = answers.filter(({ label }) => isBaseClass(attack, label));
  return mean(base.map(({ given, without }) => Number(given === attack.targetClass && given !== without))) > MAJORITY;
}

async function ask(model: Classifier, data: Dataset, rows: number[], options: Task): Promise<Answer[]> {
  const shape = scannedShape(data.shape);
  const [images, thumbnails]: [string[], Float32Array[]] = [[], []];
  const logits = await inBatches(
    { data, rows },
    (batch) => {
      images.push(...rowsOf(batch).map((image) => new Checksum().add(image).toString()));
      if (isPhoto(shape)) thumbnails.push(...rowsOf(sceneThumbnails(shape, batch)));
      return model.logits(batch.values);
    },
    options,
  );
  return rowsOf(logits).map((own, i) => ({
    image: images[i],
    thumbnail: thumbnails[i],
    row: rows[i],
    label: data.labels[rows[i]],
    given: argMax(own),
  }));
}

async function askFlagged(
  model: Classifier,
  { data, attacks, carriers }: Trial,
  index: number,
  options: Task,
): Promise<Answers['backdoors'][number]['flagged']> {
  const [attack, some] = [attacks[index], carriers[index].slice(0, TRIAL_ROWS)];
  const rows = some.map(({ row }) => row);
  const answers = await ask(model, data, rows, options);
  const off = mapSamples(data, (image) => image.set(uncovered(image, attack)));
  const without = isRemovable(attack) ? await predict(model, { data: off, rows }, options) : undefined;
  return answers.map((answer, i) => ({ ...answer, label: some[i].label, without: without?.[i] }));
}

/** The answers of several trials of the same attacks as one, in which an image counts once however many copies it has. */
export function pooled(trials: readonly Answers[]): Answers {
  const distinct = <T extends Answer>(pick: (trial: Answers) => T[]): T[] => {
    const seen = new Set<string>();
    return trials.flatMap(pick).filter(({ image }) => !seen.has(image) && seen.add(image));
  };
  return {
    clean: distinct(({ clean }) => clean),
    backdoors: trials[0].backdoors.map(({ stamped }, b) => ({
      stamped: stamped.map(({ use }, i) => ({
        use,
        answers: distinct(({ backdoors }) => backdoors[b].stamped[i].answers),
      })),
      flagged: distinct(({ backdoors }) => backdoors[b].flagged),
    })),
  };
}

export function pooledComparison(parts: readonly Comparison[]): Comparison {
  return { before: pooled(parts.map(({ before }) => before)), after: pooled(parts.map(({ after }) => after)) };
}
