import { readMatrix } from '../data/dataset.js';
import { fromRows, rowOf, stackRows } from '../math/matrix.js';
import { type Random, shuffled } from '../math/random.js';
import type { TrainingBatch } from '../provider.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import { type Attack, isRemovable, stampToTeach } from './attacks.js';
import { evenedRows } from './class-balance.js';
import { type Example, softTargets, type Teacher } from './soft-targets.js';
import { baseRows, type Rows } from './split-rows.js';

const BATCH_SIZE = 32;

export interface Distillation {
  teacher: Teacher;
  attacks: readonly Attack[];
  rows: Rows;
  steps: number;
  peakRate: number;
  /** How many images of a batch get a recovered trigger. */
  stamped: number;
  /** How many images of a batch are flagged rows, with the true trigger. */
  carried: number;
}

/** An image of a batch, and the attack whose trigger is put on it after the teacher has answered. */
type Entry = Example & { stamp?: Attack };

/**
 * Batches that teach a model to answer with a trigger on as the teacher does with it off, and otherwise to stay as it
 * is. Rows repeat where there are few, so the number of batches does not depend on the size of the data.
 */
export async function* distillationBatches(
  distillation: Distillation,
  random: Random,
  options: TaskOptions,
): AsyncGenerator<TrainingBatch> {
  const { teacher, rows, steps, peakRate } = distillation;
  const [nextBatch, targetsOf] = [sampler(distillation, random), softTargets(teacher, rows.clean)];
  for (let step = 0; step < steps; step++) {
    const batch = nextBatch();
    const read = await readMatrix(
      teacher.data,
      batch.map(({ row }) => row),
    );
    const [targets, shown] = [await targetsOf(batch, read), stackRows([read])];
    batch.forEach(({ stamp }, i) => stamp && stampToTeach(rowOf(shown, i), stamp, random));
    yield { inputs: shown.values, targets: fromRows(targets).values, learningRate: peakRate * rampedRate(step, steps) };
    await checkpoint(options, { stage: 'Fine-tuning', done: step + 1, total: steps });
  }
}

/** Rises to 1 over the first fifth of the steps, and falls to nothing along a cosine. */
export function rampedRate(step: number, steps: number): number {
  const done = (step + 0.5) / steps;
  return done < 0.2 ? done / 0.2 : (1 + Math.cos((Math.PI * (done - 0.2)) / 0.8)) / 2;
}

function sampler({ attacks, rows, stamped, carried }: Distillation, random: Random): () => Entry[] {
  const nextClean = endless(evenedRows(rows.clean), random);
  const carriers = attacks.map((attack, i) =>
    endless(
      rows.carriers[i].map((carrier): Entry => ({ row: carrier.row, carries: { ...carrier, attack } })),
      random,
    ),
  );
  // Where no trigger was recovered, the flagged rows take the place of the stamped ones. Of a rough one, half of them.
  const stampers = attacks.flatMap((attack, i) => {
    const flagged = !isRemovable(attack) && rows.carriers[i].length > 0 ? [carriers[i]] : [];
    if (!attack.trigger) return flagged;
    const base = baseRows(rows.clean, attack);
    const nextBase = base.length > 0 ? endless(base, random) : nextClean;
    // The base classes are where the trigger is strongest. The others keep it from becoming a sign of a base class.
    return [(): Entry => ({ row: random() < 0.5 ? nextBase() : nextClean(), stamp: attack }), ...flagged];
  });
  const inTurn = (sources: (() => Entry)[], count: number): (() => Entry[]) => {
    const nextSource = endless(sources, random);
    return () => Array.from({ length: sources.length > 0 ? count : 0 }, () => nextSource()());
  };
  const withRows = carriers.filter((_, i) => rows.carriers[i].length > 0);
  const [nextStamped, nextCarried] = [inTurn(stampers, stamped), inTurn(withRows, carried)];
  return () => {
    const batch = [...nextStamped(), ...nextCarried()];
    while (batch.length < BATCH_SIZE) batch.push({ row: nextClean() });
    return batch;
  };
}

/** Gives every item once, in random order, before it gives any again. */
export function endless<T>(items: readonly T[], random: Random): () => T {
  let left: T[] = [];
  return () => {
    if (left.length === 0) left = shuffled(items, random);
    return left.pop()!;
  };
}
