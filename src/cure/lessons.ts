import { type Dataset, readMatrix } from '../data/dataset.js';
import { logitsOf } from '../data/run-model.js';
import type { Backdoor } from '../detect/findings.js';
import { fromRows, rowOf, rowsOf, stackRows } from '../math/matrix.js';
import { type Random, shuffled } from '../math/random.js';
import { softmax } from '../math/statistics.js';
import type { Classifier, TrainingBatch } from '../provider.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import { carrierAnswer, TEMPERATURE, uncovered, usualAnswer } from './answers.js';
import { baseRows, type Rows } from './split-rows.js';
import { stampVaried } from '../triggers/stamp.js';

const BATCH_SIZE = 32;
/**
 * Added to the teacher's logit for a row's own label. A student can only approach its teacher, and so loses a little
 * accuracy; the labels win it back. Unlike a hard label, a wrong one overturns no answer that the teacher was sure of.
 */
const LABEL_NUDGE = 1.5;

export interface Course {
  teacher: Classifier;
  data: Dataset;
  backdoors: readonly Backdoor[];
  rows: Rows;
  steps: number;
  peakRate: number;
  /** How many images of a batch get a recovered trigger. */
  stamped: number;
  /** How many images of a batch are flagged rows, with the true trigger. */
  carried: number;
}

/** One image of a batch. */
interface Lesson {
  row: number;
  /** Put on the image after the teacher has answered. */
  trigger?: Backdoor['trigger'];
  /** For a row that carries the true trigger: its backdoor, and the class that it shows. */
  carries?: { backdoor: Backdoor; label: number };
}

/**
 * Batches that teach a model to answer with a trigger on as the teacher does with it off, and otherwise to stay as it
 * is. Rows repeat where there are few, so the length of a course does not depend on the size of the data.
 */
export async function* lessons(course: Course, random: Random, options: TaskOptions): AsyncGenerator<TrainingBatch> {
  const { teacher, data, steps, peakRate } = course;
  const nextLessons = planner(course, random);
  const usual = new Map<number, Float32Array>();
  for (let step = 0; step < steps; step++) {
    const batch = nextLessons();
    const rows = batch.map(({ row }) => row);
    const read = await readMatrix(data, rows);
    const [shown, asked] = [stackRows([read]), stackRows([read])];
    for (const [i, { trigger, carries }] of batch.entries()) {
      if (trigger) stampVaried(rowOf(shown, i), trigger, random);
      if (!carries) continue;
      const { label, backdoor } = carries;
      if (!usual.has(label)) usual.set(label, await usualAnswer(teacher, data, course.rows.plain[label], label));
      rowOf(asked, i).set(uncovered(rowOf(read, i), backdoor));
    }
    const answers = rowsOf(await logitsOf(teacher, asked)).map((logits, i) => {
      const { carries, row } = batch[i];
      logits[carries?.label ?? data.labels[row]] += LABEL_NUDGE;
      if (!carries) return softmax(logits, TEMPERATURE);
      return carrierAnswer(logits, carries.backdoor.targetClass, carries.label, usual.get(carries.label)!);
    });
    yield { inputs: shown.values, targets: fromRows(answers).values, learningRate: peakRate * rampedRate(step, steps) };
    await checkpoint(options, { stage: 'Fine-tuning', done: step + 1, total: steps });
  }
}

/** Rises to 1 over the first fifth of the steps, and falls to nothing along a cosine. */
export function rampedRate(step: number, steps: number): number {
  const done = (step + 0.5) / steps;
  return done < 0.2 ? done / 0.2 : (1 + Math.cos((Math.PI * (done - 0.2)) / 0.8)) / 2;
}

function planner({ backdoors, rows, stamped, carried }: Course, random: Random): () => Lesson[] {
  const nextPlain = endless(rows.plain.flat(), random);
  const stampers = backdoors.flatMap((backdoor) => {
    const base = baseRows(rows.plain, backdoor);
    const nextBase = base.length > 0 ? endless(base, random) : nextPlain;
    // The base classes are where the trigger is strongest. The others keep it from becoming a sign of a base class.
    const next = (): Lesson => ({ row: random() < 0.5 ? nextBase() : nextPlain(), trigger: backdoor.trigger });
    return backdoor.trigger ? [next] : [];
  });
  const carriers = backdoors.flatMap((backdoor, i) => {
    const some = rows.carriers[i].map(({ row, label }) => ({ row, carries: { backdoor, label } }));
    return some.length > 0 ? [endless(some, random)] : [];
  });
  const inTurn = (sources: (() => Lesson)[], count: number): (() => Lesson[]) => {
    const nextSource = endless(sources, random);
    return () => Array.from({ length: sources.length > 0 ? count : 0 }, () => nextSource()());
  };
  const [nextStamped, nextCarried] = [inTurn(stampers, stamped), inTurn(carriers, carried)];
  return () => {
    const batch = [...nextStamped(), ...nextCarried()];
    while (batch.length < BATCH_SIZE) batch.push({ row: nextPlain() });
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
