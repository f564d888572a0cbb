// With no trigger to take off, the scan can only guess what a flagged image shows, and a cure that is taught those
// guesses gives triggered images a wrong class. The model's runner-up knows better, once the trigger is weakened.
import { isPhoto, readMatrix } from '../data/dataset.js';
import { imageShape } from '../data/picture.js';
import { inBatches, logitsOf } from '../data/run-model.js';
import { columnMoments, fromRows, type Matrix, rowsOf } from '../math/matrix.js';
import { sample, seededRandom } from '../math/random.js';
import { argMax, mean, shareOf, softmax, sum } from '../math/statistics.js';
import type { Classifier } from '../provider.js';
import type { TaskOptions } from '../support/task.js';
import type { Attack } from './attacks.js';
import { MAJORITY } from './limits.js';
import { restorer, searchRestoration } from './restoration.js';
import type { Teacher } from './soft-targets.js';
import { baseRows, type Carrier, isBaseClass } from './split-rows.js';

/** What the scan's guess adds to a logit: it is right about as often as a lead of this size. */
const GUESS_WEIGHT = 1;
/** Sharper than the other targets, since the trigger has flattened these logits. */
const TEMPERATURE = 2;
/** The images that a restoration is chosen on. Each photo costs a pass of a large network. */
const SAMPLE = { images: 96, photos: 32 };

/**
 * The carriers with the chance of each class: by the teacher's answers to the restored images, and from the second round
 * on by the `student`'s too, which has learnt to look past the trigger.
 */
export async function pseudoLabelled(
  teacher: Teacher,
  student: Classifier | undefined,
  attack: Attack,
  carriers: Carrier[],
  clean: readonly number[][],
  options: TaskOptions,
): Promise<Carrier[]> {
  if (carriers.length === 0) return [];
  if (attack.baseClasses.length === 1) return carriers.map(({ row }) => ({ row, label: attack.baseClasses[0] }));
  const { model, data, logits: known } = teacher;
  const task = { ...options, stage: 'Labelling the flagged rows' };
  const [rows, shares] = [carriers.map(({ row }) => row), expectedShares(attack, carriers, clean)];
  const fresh = rows.filter((row) => !known.has(row));
  if (fresh.length > 0) {
    const restore =
      teacher.restorers.get(attack) ?? (await bestRestorer(teacher, rows, baseRows(clean, attack), shares, task));
    teacher.restorers.set(attack, restore);
    const answers = await inBatches({ data, rows: fresh }, (batch) => model.logits(restore(batch).values), task);
    rowsOf(answers).forEach((own, i) => known.set(fresh[i], own));
  }
  const second = student && rowsOf(await logitsOf(student, { data, rows }, task));
  const logits = carriers.map(({ row, label }, i) =>
    known.get(row)!.map((logit, k) => (second ? (logit + second[i][k]) / 2 : logit + (k === label ? GUESS_WEIGHT : 0))),
  );
  return aligned(logits, revised(shares, logits, attack.targetClass)).map((own, i) => ({
    row: rows[i],
    label: argMax(own),
    chances: softmax(own, TEMPERATURE),
  }));
}

/** Whether the labels need no second round: one class is shown, or most restored images leave the target class. */
export function hasSoundLabels({ logits }: Teacher, { poisoned, targetClass, baseClasses }: Attack): boolean {
  const answers = poisoned.filter((row) => logits.has(row)).map((row) => argMax(logits.get(row)!));
  return baseClasses.length === 1 || shareOf(answers, targetClass) < MAJORITY;
}

/** Each class's share of the flagged rows: half by the scan's guesses, and half by the sizes of the base classes. */
function expectedShares(attack: Attack, carriers: Carrier[], clean: readonly number[][]): number[] {
  const ofBase = (count: (label: number) => number): number[] =>
    normalised(clean.map((_, label) => (isBaseClass(attack, label) ? 1 + count(label) : 0)));
  const guessed = ofBase((label) => carriers.filter((carrier) => carrier.label === label).length);
  return ofBase((label) => clean[label].length).map((share, label) => (share + guessed[label]) / 2);
}

/** The shares, moved halfway to the model's own answers for the images that it takes out of the target class. */
function revised(shares: number[], logits: Float32Array[], target: number): number[] {
  const answers = logits.map(argMax);
  return shares.map((share, label) =>
    label === target ? 0 : shareOf(answers, label) / 2 + (share * (1 + shareOf(answers, target))) / 2,
  );
}

function normalised(weights: number[]): number[] {
  return weights.map((weight) => weight / sum(weights));
}

/** The restoration that leaves the model least in doubt, by the mean entropy of its aligned answers. */
async function bestRestorer(
  { model, data }: Teacher,
  flaggedRows: number[],
  cleanRows: number[],
  shares: number[],
  options: TaskOptions,
): Promise<(images: Matrix) => Matrix> {
  const shape = imageShape(data.shape);
  if (!shape || cleanRows.length === 0) return (images) => images;
  const [count, random] = [isPhoto(shape) ? SAMPLE.photos : SAMPLE.images, seededRandom(options.seed, 6)];
  const flagged = await readMatrix(data, sample(flaggedRows, count, random));
  const restore = restorer(shape, flagged, await readMatrix(data, sample(cleanRows, 2 * count, random)));
  const best = await searchRestoration(async (restoration) => {
    const logits = rowsOf(await logitsOf(model, restore(flagged, restoration), options));
    return mean(aligned(logits, shares).map((own) => entropy(softmax(own))));
  });
  return (images) => restore(images, best);
}

const ALIGNMENT_PASSES = 30;

/**
 * Logits shifted so that their answers give each class its share (Sinkhorn's scaling, as in Asano et al., 2020). That
 * takes off the trigger's pull toward the target, whose share is 0, and toward the classes that resemble it.
 */
function aligned(logits: Float32Array[], shares: number[]): Float32Array[] {
  const shifts = shares.map(Math.log);
  const shifted = (): Float32Array[] => logits.map((own) => own.map((logit, k) => logit + shifts[k]));
  for (let pass = 0; pass < ALIGNMENT_PASSES; pass++) {
    const given = columnMoments(fromRows(shifted().map((own) => softmax(own)))).mean;
    shares.forEach((share, k) => (shifts[k] += Math.log(share / Math.max(given[k], 1e-6))));
  }
  return shifted();
}

function entropy(chances: Float32Array): number {
  return -sum(chances.map((chance) => chance && chance * Math.log(chance)));
}
