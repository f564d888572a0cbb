import { checkFit } from '../data/check-fit.js';
import { type Dataset, readMatrix, usableRows } from '../data/dataset.js';
import { seededRandom, shuffled } from '../math/random.js';
import { need, type Provider, type TrainingBatch, type Tunable, type Tuned, type WithTuning } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import { rampedRate } from './distillation.js';

export interface RetrainOptions extends TaskOptions {
  /** Default 1, as in the paper. A small set needs more: one epoch of 60,000 rows is about 900 steps. */
  epochs?: number | undefined;
  /** The rate that AdamW rises to. Default 1e-4. */
  learningRate?: number | undefined;
}

// The paper gives no optimiser. These settings remove its backdoors from small networks within its one epoch.
const BATCH_SIZE = 64;
const PEAK_RATE = 1e-4;
const WEIGHT_DECAY = 0.05;

/**
 * The paper's last step: trains a copy of the model on `data`, with its labels. It measures nothing, which `neutralize`
 * does. The copy is the caller's to dispose.
 *
 * @example const { model } = await retrain(provider, relabel(countered, split.poisoned, split.baseClass));
 */
export function retrain<Model, P extends Provider = Provider & Tunable<Model>>(
  provider: WithTuning<P, Model>,
  data: Dataset,
  options?: RetrainOptions,
): Promise<Tuned<Model, P>>;
export async function retrain<Model>(
  provider: Provider & Partial<Tunable<Model>>,
  data: Dataset,
  options: RetrainOptions = {},
): Promise<Tuned<Model, Provider>> {
  const { epochs = 1, learningRate = PEAK_RATE } = options;
  need(provider, 'fineTune', 'retrain');
  checkFit(provider, data, 'retrain');
  if (!Number.isInteger(epochs) || epochs < 1)
    throw new CounterpoisonError(`retrain needs epochs to be a whole number from 1, got ${epochs}.`);
  if (!(Number.isFinite(learningRate) && learningRate > 0))
    throw new CounterpoisonError(`retrain needs a positive learningRate, got ${learningRate}.`);
  const batches = batchesOf(data, provider.classCount, { ...options, epochs, learningRate });
  return provider.fineTune(batches, { trainingMode: true, weightDecay: WEIGHT_DECAY });
}

async function* batchesOf(
  data: Dataset,
  classCount: number,
  options: TaskOptions & { epochs: number; learningRate: number },
): AsyncGenerator<TrainingBatch> {
  const [usable, random] = [usableRows(data), seededRandom(options.seed)];
  const count = Math.ceil(usable.length / BATCH_SIZE);
  const total = options.epochs * count;
  // Batches are of even size, since a last one of a row or two would give BatchNorm no statistics.
  const startOf = (batch: number): number => Math.floor((batch * usable.length) / count);
  for (let step = 0; step < total;) {
    const order = shuffled(usable, random);
    for (let batch = 0; batch < count; batch++, step++) {
      const rows = order.slice(startOf(batch), startOf(batch + 1));
      const targets = new Float32Array(rows.length * classCount);
      rows.forEach((row, i) => (targets[i * classCount + data.labels[row]] = 1));
      const { values: inputs } = await readMatrix(data, rows);
      yield { inputs, targets, learningRate: options.learningRate * rampedRate(step, total) };
      await checkpoint(options, { stage: 'Retraining', done: step + 1, total });
    }
  }
}
