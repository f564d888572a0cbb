// What a copy is taught to answer: the original model's own answer, with no trigger in sight.
import type { Dataset } from '../data/dataset.js';
import { logitsOf } from '../data/run-model.js';
import { columnMoments, fromRows, type Matrix, rowOf, rowsOf } from '../math/matrix.js';
import { argMax, indexes, softmax } from '../math/statistics.js';
import type { Classifier } from '../provider.js';
import { type Attack, uncovered } from './attacks.js';
import { isUneven } from './class-balance.js';
import type { Carrier } from './split-rows.js';

/** Soft answers hold more of the teacher than its labels do (Hinton, Vinyals and Dean, 2015). */
export const TEMPERATURE = 3;
/**
 * Added to the teacher's logit for a row's own label. A student can only approach its teacher, and so loses a little
 * accuracy; the labels win it back. Unlike a hard label, a wrong one overturns no answer that the teacher was sure of.
 */
const LABEL_NUDGE = 1.5;

/** The original model, which answers each training row once for all rounds and folds. */
export interface Teacher {
  model: Classifier;
  data: Dataset;
  /** For a flagged row, those with its trigger off. */
  logits: Map<number, Float32Array>;
  /** For an attack with no trigger, the nearest thing to taking it off. */
  restorers: Map<Attack, (images: Matrix) => Matrix>;
}

export function cachedTeacher(model: Classifier, data: Dataset): Teacher {
  return { model, data, logits: new Map(), restorers: new Map() };
}

/** A training row, which may carry the true trigger of an attack. */
export interface Example {
  row: number;
  carries?: Carrier & { attack: Attack };
}

/** Makes the function from some examples, and their images, to the answers to teach. */
export function softTargets(
  teacher: Teacher,
  clean: readonly number[][],
): (examples: readonly Example[], images: Matrix) => Promise<Float32Array[]> {
  const nudge = isUneven(clean) ? 0 : LABEL_NUDGE;
  const usual = new Map<number, Float32Array>();
  return async (examples, images) => {
    await askTeacher(teacher, examples, images);
    const targets: Float32Array[] = [];
    for (const { row, carries } of examples) {
      if (carries?.chances) {
        targets.push(carries.chances);
        continue;
      }
      const label = carries?.label ?? teacher.data.labels[row];
      const logits = teacher.logits.get(row)!.map((logit, k) => logit + (k === label ? nudge : 0));
      if (carries && !usual.has(label)) usual.set(label, await usualAnswer(teacher, clean[label], label));
      targets.push(
        carries
          ? carrierAnswer(logits, carries.attack.targetClass, label, usual.get(label)!)
          : softmax(logits, TEMPERATURE),
      );
    }
    return targets;
  };
}

async function askTeacher({ model, logits }: Teacher, examples: readonly Example[], images: Matrix): Promise<void> {
  const fresh = indexes(examples.length).filter((i) => !logits.has(examples[i].row) && !examples[i].carries?.chances);
  const asked = fresh.map((i) => {
    const { carries } = examples[i];
    return carries ? uncovered(rowOf(images, i), carries.attack) : rowOf(images, i);
  });
  const answers = await logitsOf(model, fromRows(asked, images.columns));
  fresh.forEach((i, k) => logits.set(examples[i].row, rowOf(answers, k)));
}

/** The teacher's mean soft answer to the first of a class's rows that it gets right. Without any, the bare label. */
async function usualAnswer({ model, data }: Teacher, rows: number[], label: number): Promise<Float32Array> {
  const logits = rowsOf(await logitsOf(model, { data, rows: rows.slice(0, 32) }));
  const answers = logits.filter((row) => argMax(row) === label).map((row) => softmax(row, TEMPERATURE));
  const answer = columnMoments(fromRows(answers, model.classCount)).mean;
  if (answers.length === 0) answer[label] = 1;
  return answer;
}

/**
 * The teacher's answer to the uncovered image, with the target given only its usual share for that class. Where that
 * answer does not name the class that the image shows, the class's mean answer stands in.
 */
function carrierAnswer(logits: Float32Array, target: number, label: number, usual: Float32Array): Float32Array {
  const others = softmax(logits.with(target, -Infinity), TEMPERATURE);
  const answer = others.map((share, i) => (i === target ? usual[target] : share * (1 - usual[target])));
  return argMax(answer) === label ? answer : usual;
}
