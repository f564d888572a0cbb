import { checkFit } from '../data/check-fit.js';
import { type Dataset, readMatrix, rowsByClass, sizeOf } from '../data/dataset.js';
import { findLabelOrder } from '../data/label-order.js';
import { crossEntropy } from '../data/reading/contest.js';
import { logitsOf } from '../data/run-model.js';
import { rowsOf } from '../math/matrix.js';
import { sample, seededRandom } from '../math/random.js';
import { argMax, mean, sum } from '../math/statistics.js';
import { CounterpoisonError } from '../support/error.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import type { InputOptions } from './build-network.js';
import type { TfjsModel } from './model.js';
import { normDrift } from './norm-drift.js';
import type { Preprocess, PreprocessName } from './preprocess.js';
import { tfjsProvider } from './tfjs-provider.js';

export interface PreprocessFit {
  preprocess: PreprocessName;
  /** The share of the sample that the model gives its label. */
  accuracy: number;
}

/** The model's answers for a sample under one preprocessing. */
export interface Trial<P> {
  preprocess: P;
  rows: number[];
  answers: number[];
  /** As in {@link PreprocessFit}. */
  accuracy: number;
  /** The output of each label, where they are in another order. */
  outputs?: number[];
  /** 1 for each row that gets its label's output, in that order. */
  right: number[];
  /** The mean cross-entropy, in that order. */
  loss: number;
}

/** About 320 small images or 40 photos: enough, as every candidate is tried on the same ones. */
const [MOST_ROWS, MOST_VALUES, FEWEST_ROWS] = [320, 6e6, 24];

/**
 * Tries the usual kinds of preprocessing on a sample, and gives the one that the model fits best, with all that were
 * `tried`, best first. A low `accuracy` means that none fits, or that the labels are in another order. `chooseReading`
 * settles the rest of the way from the files to the model as well.
 *
 * @example const provider = tfjsProvider(model, { preprocess: (await detectPreprocess(model, data)).preprocess });
 */
export async function detectPreprocess(
  model: TfjsModel,
  data: Dataset,
  options: TaskOptions = {},
): Promise<PreprocessFit & { tried: PreprocessFit[] }> {
  if (!data.range)
    throw new CounterpoisonError(
      'detectPreprocess needs data with a range, such as [0, 255], and this has none. Give it one, or pass no preprocess.',
    );
  checkFit(tfjsProvider(model, { inputShape: data.shape }), data, 'detectPreprocess');
  const trials = await rankPreprocessings(model, data, usualPreprocessings(data), options);
  const tried = trials.map(({ preprocess, accuracy }) => ({ preprocess, accuracy }));
  return { ...tried[0], tried };
}

/** The commonest first. */
export function usualPreprocessings({ shape }: Dataset): PreprocessName[] {
  const colour: PreprocessName[] = shape.length === 3 ? ['imagenet', 'caffe'] : ['imagenet'];
  return ['unit', 'signed', 'raw', ...(shape.at(-1) === 3 ? colour : [])];
}

/** Tries each candidate on one sample, and ranks them, best first. */
export async function rankPreprocessings<P extends Preprocess>(
  model: TfjsModel,
  data: Dataset,
  candidates: readonly P[],
  options: TaskOptions,
): Promise<Trial<P>[]> {
  const inputsUnder = (preprocess: P): InputOptions => ({ preprocess, inputRange: data.range, inputShape: data.shape });
  const providers = candidates.map((preprocess) => tfjsProvider(model, inputsUnder(preprocess)));
  const { classCount } = providers[0];
  const classes = rowsByClass(data, classCount).filter((rows) => rows.length > 0);
  const count = Math.max(FEWEST_ROWS, Math.min(MOST_ROWS, Math.floor(MOST_VALUES / sizeOf(data.shape))));
  const random = seededRandom(options.seed);
  const even = classes.flatMap((rows) => sample(rows, Math.ceil(count / classes.length), random));
  const rows = sample(even, count, random).sort((a, b) => a - b);
  const [samples, labels] = [await readMatrix(data, rows), rows.map((row) => data.labels[row])];

  const trials: (Trial<P> & { drift: number })[] = [];
  for (const [i, provider] of providers.entries()) {
    const logits = rowsOf(await logitsOf(provider, samples, options));
    const answers = logits.map(argMax);
    const outputs = findLabelOrder(answers, labels, classCount)?.outputs;
    const accuracy = mean(answers.map((answer, k) => Number(answer === labels[k])));
    const wanted = labels.map((label) => outputs?.[label] ?? label);
    const right = answers.map((answer, k) => Number(answer === wanted[k]));
    const loss = mean(logits.map((row, k) => crossEntropy(row, wanted[k])));
    trials.push({ preprocess: candidates[i], rows, answers, accuracy, outputs, right, loss, drift: 0 });
    await checkpoint(options, { stage: 'Finding the preprocessing', done: i + 1, total: candidates.length });
  }
  // Inputs that are too large make a model surer, and may win a few rows by drowning its biases. So a candidate that
  // fits is out only if another has both more answers right and less loss. Of those that are left, the model's BatchNorm
  // picks one, or else the commonest stays first.
  const ranked = trials.toSorted((a, b) => sum(b.right) - sum(a.right));
  const beats = (other: Trial<P>, trial: Trial<P>): boolean =>
    isWorse(trial.right, other.right) && (other.loss < trial.loss || !fits(trial, classCount));
  const tied = trials.filter((trial) => !trials.some((other) => beats(other, trial)));
  for (const trial of tied.length > 1 ? tied : [])
    trial.drift = await normDrift(model, inputsUnder(trial.preprocess), samples);
  return [...new Set([...tied.sort((a, b) => a.drift - b.drift), ...ranked])];
}

/** Whether the model gets halfway from guessing to perfect, as one does that was trained on these rows. */
export function fits({ right }: Trial<unknown>, classCount: number): boolean {
  return mean(right) >= (1 + 1 / classCount) / 2;
}

/** Throws if a model that is to be given bytes unchanged was trained on another scale. */
export async function checkUnscaled(
  model: TfjsModel,
  data: Dataset,
  classCount: number,
  options: TaskOptions,
): Promise<void> {
  const [best] = await rankPreprocessings(model, data, usualPreprocessings(data), options);
  if (best.preprocess !== 'raw' && fits(best, classCount))
    throw new CounterpoisonError(
      `The provider has no preprocess, so the model gets values from 0 to 255, but it seems to take '${best.preprocess}' ones. Pass preprocess: '${best.preprocess}' to tfjsProvider, or 'raw' if it was trained on 0 to 255, or let chooseReading make the provider.`,
    );
}

/** Whether a candidate trails another by over one standard error of the samples on which they differ (McNemar). */
function isWorse(right: number[], best: number[]): boolean {
  return sum(best) - sum(right) > Math.sqrt(right.filter((value, i) => value !== best[i]).length);
}
