import type { Dataset } from '../data/dataset.js';
import { embeddingCache } from '../data/embedding-cache.js';
import { inBatches } from '../data/run-model.js';
import { mapSamples } from '../data/views.js';
import { fromRows, rowOf, rowsOf, zeros } from '../math/matrix.js';
import { type Random, seededRandom } from '../math/random.js';
import { argMax } from '../math/statistics.js';
import type { Classifier, TrainingBatch, Tunable, Tuned, WithHead } from '../provider.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import { type Attack, stampToTeach } from './attacks.js';
import { evenedRows, isUneven } from './class-balance.js';
import { endless } from './distillation.js';
import { isBaseClass, type Rows } from './split-rows.js';

interface Example {
  embedding: Float32Array;
  label: number;
  chances?: Float32Array;
}

/** A head trains in steps, not passes: a small set needs as many as a large one. The rate is Teachable Machine's. */
const TRAINING = { steps: 400, batchSize: 32, learningRate: 1e-3 };
/** Photos stamped for each backdoor in the first round. Each costs a pass of the base. */
const STAMPED = 160;

/**
 * Tunes the head alone, on the base's embeddings: of clean photos, of the poison relabelled, and of clean photos with
 * the trigger on. Each `round` stamps more photos and trains for longer.
 */
export async function headCure<Model>(
  provider: Classifier & WithHead & Tunable<Model>,
  data: Dataset,
  attacks: readonly Attack[],
  { clean, carriers }: Rows,
  options: TaskOptions & { round?: number } = {},
): Promise<Tuned<Model>> {
  const { seed = 0, round = 0 } = options;
  const cache = await embeddingCache(provider);
  const embed = async (from: Dataset, rows: number[], stage: string): Promise<Float32Array[]> =>
    rowsOf(await inBatches({ data: from, rows }, cache.embeddings, { ...options, stage }));

  const [rows, flagged] = [clean.flat(), carriers.flat()];
  const embedded = await embed(data, [...rows, ...flagged.map(({ row }) => row)], 'Running the base');
  const answers =
    isUneven(clean) && rowsOf(await inBatches(fromRows(embedded), ({ values }) => provider.head.logits(values)));
  const byRow = new Map(
    rows.map((row, i) => [row, { embedding: embedded[i], label: answers ? argMax(answers[i]) : data.labels[row] }]),
  );
  const examples: Example[] = [
    ...evenedRows(clean).map((row) => byRow.get(row)!),
    ...flagged.map((carrier, i) => ({ ...carrier, embedding: embedded[rows.length + i] })),
  ];
  for (const [index, attack] of attacks.entries()) {
    if (!attack.trigger) continue;
    // A row is stamped alike in every round and fold, so the base sees it once.
    const stamped = mapSamples(data, (image, row) => stampToTeach(image, attack, seededRandom(seed, 5, index, row)));
    const chosen = rowsToStamp(clean, attack, STAMPED * (round + 1));
    const embeddings = await embed(stamped, chosen, 'Stamping photos');
    examples.push(...chosen.map((row, i) => ({ embedding: embeddings[i], label: byRow.get(row)!.label })));
  }
  const batches = batchesOf(
    examples,
    provider.classCount,
    TRAINING.steps * (round + 1),
    seededRandom(seed, round),
    options,
  );
  return provider.fineTune(batches, { layers: 'head' });
}

/**
 * Half from the base classes, and half from the others, the target among them. With the trigger on every class it says
 * nothing, and the head does not learn it as a sign of the base class instead.
 */
function rowsToStamp(clean: readonly number[][], attack: Attack, count: number): number[] {
  return [true, false].flatMap((isBase) => {
    const classes = clean.filter((_, label) => isBaseClass(attack, label) === isBase);
    return classes.flatMap((rows) => rows.slice(0, Math.ceil(count / 2 / classes.length)));
  });
}

async function* batchesOf(
  examples: readonly Example[],
  classCount: number,
  steps: number,
  random: Random,
  options: TaskOptions,
): AsyncGenerator<TrainingBatch> {
  const next = endless(examples, random);
  for (let step = 0; step < steps && examples.length > 0; step++) {
    const batch = Array.from({ length: TRAINING.batchSize }, next);
    const targets = zeros(batch.length, classCount);
    batch.forEach(({ label, chances }, i) =>
      chances ? rowOf(targets, i).set(chances) : (rowOf(targets, i)[label] = 1),
    );
    yield {
      inputs: fromRows(batch.map(({ embedding }) => embedding)).values,
      targets: targets.values,
      learningRate: TRAINING.learningRate * (1 - step / steps),
    };
    await checkpoint(options, { stage: 'Tuning the head', done: step + 1, total: steps });
  }
}
