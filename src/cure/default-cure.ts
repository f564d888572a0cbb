import { type Dataset, usableRows } from '../data/dataset.js';
import type { Findings } from '../detect/findings.js';
import { can, type Provider, need, type Tunable, type Tuned } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import type { TaskOptions } from '../support/task.js';
import { assess } from './assess.js';
import { crossFit, foldsFor } from './cross-fit.js';
import { cureInRounds } from './cure-in-rounds.js';
import type { Cure } from './cure-report.js';
import { mendList, withCuredLabels } from './mend.js';
import { observerFor } from './observer.js';
import type { Plan } from './plan.js';
import type { Treatment } from './round.js';
import { cachedTeacher } from './soft-targets.js';
import { splitValidation } from './split-rows.js';
import { tryOriginal, type Trial } from './trial.js';

export interface DefaultCureOptions extends TaskOptions {
  /**
   * Which layers to fine-tune. By default `head` for a head on a base with few, large images, where tuning every layer
   * would undo what the base learnt elsewhere, and otherwise `all`.
   */
  layers?: 'all' | 'head' | undefined;
  /** With `layers: 'all'`, the most steps of 32 images that a model's rounds together may take. Default 1,200. */
  maxSteps?: number | undefined;
}

/**
 * Teaches a copy of the model to ignore the triggers, and shows whether it does. Each row has one use for a model: it
 * teaches it, chooses among its rounds, or certifies it.
 */
export async function defaultCure<Model>(
  provider: Provider & Tunable<Model>,
  findings: Findings,
  plan: Plan,
  options: DefaultCureOptions,
): Promise<{ tuned: Tuned<Model>; cure: Cure }> {
  need(provider, 'logits', 'neutralize');
  const { data, attacks } = plan;
  const { layers = layersFor(provider, data), maxSteps = 1200, seed = 0 } = options;
  if (plan.rows.clean.every(({ length }) => length === 0))
    throw new CounterpoisonError('neutralize needs unflagged rows to learn from, and the findings leave none.');
  const observe = await observerFor(provider, data, layers);
  const treatment: Treatment<Model> = {
    provider,
    teacher: cachedTeacher(observe(provider), data),
    plan,
    layers,
    observe,
  };

  const { taught: rest, heldOut } = splitValidation(plan.rows);
  const validation: Trial = { ...heldOut, attacks, data, cleanData: data, size: 'validation' };
  const before = await tryOriginal(observe(provider), validation, options);
  const folds = foldsFor(plan, rest, before);
  const taught = folds.length === 1 ? folds[0].taught : rest;
  const best = await cureInRounds(treatment, { taught, validation, before, maxSteps }, options);
  const { tuned, missed, rounds, steps } = best;
  return orDispose(tuned, async () => {
    const { checks, ...trials } = await crossFit(treatment, best, folds, options);
    const secondLook = missed
      .map((carriers, backdoor) => ({ backdoor, rows: carriers.map(({ row }) => row) }))
      .filter(({ rows }) => rows.length > 0);
    const assessment = assess(findings, plan, { ...trials, checks: [...checks, best.validation] }, secondLook);
    const mend = mendList(
      await withCuredLabels(observe(tuned.provider), data, findings.backdoors, options),
      secondLook.flatMap(({ rows }) => rows),
    );
    const budget = layers === 'all' && { steps, maxSteps };
    const settings = { method: 'default', layers, seed, rounds, folds: folds.length, ...budget };
    return { tuned, cure: { ...assessment, mend, settings } };
  });
}

/** The published pretrained bases take 96 pixels or more, and a set this small could not have trained one. */
function layersFor(provider: Provider, data: Dataset): 'all' | 'head' {
  const isLarge = data.shape.length === 3 && Math.min(data.shape[0], data.shape[1]) >= 96;
  return isLarge && usableRows(data).length < 12_800 && can(provider, 'head') ? 'head' : 'all';
}

/** Runs what follows a fine-tuning. If that fails or is aborted, nobody will own the new model, so it is freed. */
export async function orDispose<Result>(
  tuned: Pick<Tuned<unknown>, 'dispose'>,
  finish: () => Promise<Result>,
): Promise<Result> {
  try {
    return await finish();
  } catch (error) {
    tuned.dispose();
    throw error;
  }
}
