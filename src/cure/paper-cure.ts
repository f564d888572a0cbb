import { type Dataset, usableRows } from '../data/dataset.js';
import { relabel } from '../data/views.js';
import type { Findings } from '../detect/findings.js';
import { seededRandom, shuffled } from '../math/random.js';
import { type GradientProvider, need, type TrainingBatch, type Tunable, type Tuned } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import { addCounterpoison, type AddCounterpoisonOptions } from './add-counterpoison.js';
import { rampedRate } from './distillation.js';

// The paper gives no optimiser. These settings remove its backdoors from small networks within its one epoch.
const BATCH_SIZE = 64;
const PEAK_RATE = 1e-4;
const WEIGHT_DECAY = 0.05;

/**
 * The second half of Chan & Ong's main algorithm: add the counter-poison, relabel the poisoned rows, and retrain a copy
 * for one epoch. `data` in the result is the set that it was retrained on. With no backdoor the copy is unchanged.
 */
export async function paperCure<Model>(
  provider: GradientProvider & Tunable<Model>,
  data: Dataset,
  { backdoors }: Pick<Findings, 'backdoors'>,
  options: AddCounterpoisonOptions = {},
): Promise<Tuned<Model> & { data: Dataset }> {
  need(provider, 'fineTune', 'neutralize');
  let retraining = data;
  for (const { targetClass, baseClasses, poisoned } of backdoors) {
    if (baseClasses.length === 0)
      throw new CounterpoisonError(
        `The paper's cure needs the base class of the backdoor to class ${targetClass}, and these findings name none. Scan with method: 'paper'.`,
      );
    const split = { targetClass, baseClass: baseClasses[0], poisoned };
    retraining = await addCounterpoison(provider, retraining, split, options);
  }
  // The paper's union would hold these rows under both labels. Only the new one can unteach the backdoor.
  for (const { poisoned, suggestedLabels } of backdoors) retraining = relabel(retraining, poisoned, suggestedLabels);

  const batches = backdoors.length > 0 ? oneEpoch(retraining, provider.classCount, options) : [];
  const tuned = await provider.fineTune(batches, { trainingMode: true, weightDecay: WEIGHT_DECAY });
  return { model: tuned.model, provider: tuned.provider, dispose: () => tuned.dispose(), data: retraining };
}

async function* oneEpoch(data: Dataset, classCount: number, options: TaskOptions): AsyncGenerator<TrainingBatch> {
  const order = shuffled(usableRows(data), seededRandom(options.seed));
  const total = Math.ceil(order.length / BATCH_SIZE);
  // Batches are of even size, since a last one of a row or two would give BatchNorm no statistics.
  const startOf = (step: number): number => Math.floor((step * order.length) / total);
  for (let step = 0; step < total; step++) {
    const rows = order.slice(startOf(step), startOf(step + 1));
    const targets = new Float32Array(rows.length * classCount);
    rows.forEach((row, i) => (targets[i * classCount + data.labels[row]] = 1));
    yield { inputs: await data.read(rows), targets, learningRate: PEAK_RATE * rampedRate(step, total) };
    await checkpoint(options, { stage: 'Retraining', done: step + 1, total });
  }
}
