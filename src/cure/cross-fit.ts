// A small set cannot spare enough rows to certify a cure. There the returned model learns from all of them, and its
// recipe is followed again for each fold, so that every row is tried on a model that has not seen it.
import type { Tuned } from '../provider.js';
import type { TaskOptions } from '../support/task.js';
import type { Results } from './assess.js';
import { witnessOf } from './conclude.js';
import type { Attempt } from './cure-in-rounds.js';
import { type Plan, trainingTrial } from './plan.js';
import { type Round, runRound, type Treatment } from './round.js';
import { baseRows, type Fold, foldsNeeded, foldsOf, type Rows } from './split-rows.js';
import { type Answers, compare, type Comparison, pooled, pooledComparison, tryCopy, type Trial } from './trial.js';

/** As many folds as it takes to certify each backdoor, by the images that showed it in the original's validation. */
export function foldsFor({ attacks, classCount, testSuffices }: Plan, rows: Rows, before: Answers): Fold[] {
  const canStamp = attacks.map(
    (attack, i) =>
      attack.trigger !== undefined && (attack.dormant || witnessOf(before, attack, i, classCount) !== 'flagged'),
  );
  const pools = attacks.map((attack, i) =>
    !canStamp[i] ? rows.carriers[i].length : testSuffices ? 0 : baseRows(rows.clean, attack).length,
  );
  return foldsOf(rows, foldsNeeded(pools), canStamp);
}

/** Tries a cure on its held-out rows and the test set. With one fold, the attempt's model must be that fold's. */
export async function crossFit<Model>(
  treatment: Treatment<Model>,
  { tuned, recipe, missed }: Attempt<Model>,
  folds: readonly Fold[],
  options: TaskOptions,
): Promise<Results> {
  const { plan, observe, teacher } = treatment;
  const compared = (copy: Tuned<Model>, trial: Trial): Promise<Comparison> =>
    compare(teacher.model, observe(copy.provider), trial, options);
  // Missed poison is no clean image, and to have left the target class is no loss.
  const isMissed = new Set(missed.flat().map(({ row }) => row));
  const trials = folds.map(({ heldOut: { clean, carriers } }) =>
    trainingTrial(plan, { clean: clean.map((rows) => rows.filter((row) => !isMissed.has(row))), carriers }),
  );
  const test = plan.test && (await compared(tuned, plan.test));
  if (folds.length === 1) return { training: await compared(tuned, trials[0]), test, checks: [] };

  const [parts, own]: [Comparison[], Answers[]] = [[], []];
  for (const [k, trial] of trials.entries()) {
    const copy = await follow(treatment, folds[k].taught, recipe, options);
    parts.push(await compared(copy, trial).finally(() => copy.dispose()));
    own.push(await tryCopy(observe(tuned.provider), trial, options));
  }
  const training = pooledComparison(parts);
  return { training, test, checks: [{ before: training.before, after: pooled(own) }] };
}

async function follow<Model>(
  treatment: Treatment<Model>,
  taught: Rows,
  recipe: readonly Round[],
  options: TaskOptions,
): Promise<Tuned<Model>> {
  let copy: Tuned<Model> | undefined;
  for (const round of recipe) {
    const previous = copy;
    copy = await runRound(treatment, taught, round, previous, options).finally(() => previous?.dispose());
  }
  return copy!;
}
