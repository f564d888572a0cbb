// What to teach for a flagged row. It carries the true trigger, which makes it the best lesson that there is, but the
// teacher's own answer to it is the backdoor's.
import type { Dataset } from '../data/dataset.js';
import { logitsOf } from '../data/run-model.js';
import type { Backdoor } from '../detect/findings.js';
import { KINDS } from '../triggers/kinds.js';
import { asMatrix, columnMoments, fromRows, rowsOf } from '../math/matrix.js';
import { argMax, softmax } from '../math/statistics.js';
import type { Classifier } from '../provider.js';

/** Soft answers hold more of the teacher than its labels do (Hinton, Vinyals and Dean, 2015). */
export const TEMPERATURE = 3;

/** The teacher's mean soft answer to the first of a class's rows that it gets right. Without any, the bare label. */
export async function usualAnswer(
  teacher: Classifier,
  data: Dataset,
  rows: number[],
  label: number,
): Promise<Float32Array> {
  const logits = rowsOf(await logitsOf(teacher, { data, rows: rows.slice(0, 32) }));
  const answers = logits.filter((row) => argMax(row) === label).map((row) => softmax(row, TEMPERATURE));
  const answer = columnMoments(fromRows(answers, teacher.classCount)).mean;
  if (answers.length === 0) answer[label] = 1;
  return answer;
}

/** A flagged image as near to what it was as can be told. */
export function uncovered(image: Float32Array, { trigger }: Backdoor): Float32Array {
  return (trigger && KINDS[trigger.kind].remove?.(asMatrix(image, image.length), trigger).values) ?? image;
}

/**
 * The teacher's answer to the uncovered image, with the target given only its usual share for that class. Where that
 * answer does not name the class that the image shows, the class's mean answer stands in.
 */
export function carrierAnswer(logits: Float32Array, target: number, label: number, usual: Float32Array): Float32Array {
  const others = softmax(logits.with(target, -Infinity), TEMPERATURE);
  const answer = others.map((share, i) => (i === target ? usual[target] : share * (1 - usual[target])));
  return argMax(answer) === label ? answer : usual;
}
