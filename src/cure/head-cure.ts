import { type Dataset, sizeOf, usableRows } from '../data/dataset.js';
import { embeddingCache } from '../data/embedding-cache.js';
import { inBatches } from '../data/run-model.js';
import { stampInPlace } from '../triggers/stamp.js';
import type { Backdoor } from '../detect/findings.js';
import { fromRows, rowOf, rowsOf, zeros } from '../math/matrix.js';
import { type Random, sample, seededRandom, shuffled } from '../math/random.js';
import type { Classifier, TrainingBatch, Tunable, Tuned, WithHead } from '../provider.js';
import { checkpoint, type TaskOptions } from '../support/task.js';

/** What a cure works on. No row of `heldOut` is trained on, so that the result can be measured there. */
export interface HeadCurePlan {
  backdoors: readonly Backdoor[];
  heldOut: readonly number[];
}

interface Example {
  embedding: Float32Array;
  label: number;
}

/** A head trains in steps, not passes: a small set needs as many as a large one. The rate is Teachable Machine's. */
const TRAINING = { steps: 400, batchSize: 32, learningRate: 1e-3 };
/** Photos stamped for each backdoor in the first round. Each costs a pass of the base. */
const STAMPED = 160;

/**
 * Tunes the head alone, on the base's embeddings: of the training photos with the poison relabelled, and of plain
 * photos with the trigger on under their own labels. Each `round` stamps more photos and trains for longer.
 */
export async function headCure<Model>(
  provider: Classifier & WithHead & Tunable<Model>,
  data: Dataset,
  { backdoors, heldOut }: HeadCurePlan,
  options: TaskOptions & { round?: number } = {},
): Promise<Tuned<Model>> {
  const { seed = 0, round = 0 } = options;
  const random = seededRandom(seed, round);
  const cache = await embeddingCache(provider);
  const held = new Set(heldOut);
  const mended = new Map(backdoors.flatMap((found) => found.poisoned.map((row, i) => [row, found.suggestedLabels[i]])));
  const rows = usableRows(data).filter((row) => !held.has(row));

  const embedded = await inBatches({ data, rows }, cache.embeddings, { ...options, stage: 'Running the base' });
  const examples = rows.map((row, i) => ({
    embedding: rowOf(embedded, i),
    label: mended.get(row) ?? data.labels[row],
  }));
  const plain = rows.filter((row) => !mended.has(row));
  for (const { trigger, baseClasses } of backdoors) {
    if (!trigger) continue;
    const hosts = hostsFor(data, plain, baseClasses, STAMPED * (round + 1), random);
    const stamped = await inBatches(
      { data, rows: hosts },
      async (batch) => {
        const copies = fromRows(rowsOf(batch), sizeOf(data.shape));
        // A pattern may be stronger in an attack than it was in training.
        for (const image of rowsOf(copies))
          stampInPlace(image, trigger, random() < 0.75 ? 1 : 1 + 2 * random(), random);
        return (await provider.head.embed(copies.values)).embeddings;
      },
      { ...options, stage: 'Stamping photos' },
    );
    examples.push(...hosts.map((row, i) => ({ embedding: rowOf(stamped, i), label: data.labels[row] })));
  }
  const steps = TRAINING.steps * (round + 1);
  return provider.fineTune(batchesOf(examples, provider.classCount, steps, random, options), { layers: 'head' });
}

/**
 * Rows to stamp: half from the base classes, and half from the others, the target among them. With the trigger on every
 * class it says nothing, and the head does not learn it as a sign of the base class instead.
 */
function hostsFor(data: Dataset, rows: number[], baseClasses: number[], count: number, random: Random): number[] {
  const isBase = (row: number): boolean => baseClasses.includes(data.labels[row]);
  return [rows.filter(isBase), rows.filter((row) => !isBase(row))].flatMap((pool) => sample(pool, count / 2, random));
}

async function* batchesOf(
  examples: readonly Example[],
  classCount: number,
  steps: number,
  random: Random,
  options: TaskOptions,
): AsyncGenerator<TrainingBatch> {
  let waiting: Example[] = [];
  for (let step = 0; step < steps && examples.length > 0; step++) {
    if (waiting.length < TRAINING.batchSize) waiting = shuffled(examples, random);
    const batch = waiting.splice(0, TRAINING.batchSize);
    const targets = zeros(batch.length, classCount);
    batch.forEach(({ label }, i) => (rowOf(targets, i)[label] = 1));
    yield {
      inputs: fromRows(batch.map(({ embedding }) => embedding)).values,
      targets: targets.values,
      learningRate: TRAINING.learningRate * (1 - step / steps),
    };
    await checkpoint(options, { stage: 'Tuning the head', done: step + 1, total: steps });
  }
}
