import { seededRandom } from '../math/random.js';
import { type Classifier, need, type Tunable, type Tuned } from '../provider.js';
import type { TaskOptions } from '../support/task.js';
import { type Attack, isRemovable } from './attacks.js';
import { distillationBatches } from './distillation.js';
import { headCure } from './head-cure.js';
import type { Observer } from './observer.js';
import type { Plan } from './plan.js';
import { pseudoLabelled } from './pseudo-labels.js';
import { type Teacher, TEMPERATURE } from './soft-targets.js';
import type { Carrier, Rows } from './split-rows.js';

/** What all the rounds and folds of a cure share. */
export interface Treatment<Model> {
  provider: Classifier & Tunable<Model>;
  teacher: Teacher;
  plan: Plan;
  layers: 'all' | 'head';
  observe: Observer;
}

/** One fine-tuning, as data, so that it can be made again on other rows. */
export interface Round {
  index: number;
  steps: number;
  peakRate: number;
  /** For each backdoor, the unflagged rows that an earlier round showed to be poison. */
  missed: Carrier[][];
}

/** Makes a new copy, from an earlier round's if there is one. */
export async function runRound<Model>(
  treatment: Treatment<Model>,
  taught: Rows,
  { index, steps, peakRate, missed }: Round,
  previous: Tuned<Model> | undefined,
  options: TaskOptions,
): Promise<Tuned<Model>> {
  const { provider, teacher, plan, layers, observe } = treatment;
  const { attacks, data } = plan;
  // Missed poison that stayed among the clean rows would be taught with the teacher's answer: the target class.
  const [isMissed, isTaught] = [new Set(missed.flat().map(({ row }) => row)), new Set(taught.clean.flat())];
  const rows: Rows = { clean: taught.clean.map((some) => some.filter((row) => !isMissed.has(row))), carriers: [] };
  const student = previous && observe(previous.provider);
  for (const [i, attack] of attacks.entries()) {
    const flagged = [...taught.carriers[i], ...missed[i].filter(({ row }) => isTaught.has(row))];
    rows.carriers.push([
      ...(isRemovable(attack) ? flagged : await pseudoLabelled(teacher, student, attack, flagged, rows.clean, options)),
      ...markedRows(attack, plan).map((row) => ({ row, label: data.labels[row] })),
    ]);
  }
  if (layers === 'head') {
    need(provider, 'head', "neutralize with layers: 'head'");
    return headCure(provider, data, attacks, rows, { ...options, round: index });
  }
  const mix = previous ? { stamped: 10, carried: 4 } : { stamped: 6, carried: 2 };
  const distillation = { teacher, attacks, rows, steps, peakRate, ...mix };
  const batches = distillationBatches(distillation, seededRandom(options.seed, 3, index), options);
  return (previous?.provider ?? provider).fineTune(batches, { temperature: TEMPERATURE });
}

/**
 * Rows that carry the trigger under their true label. Those of the target class are taught only where they are most of
 * it, and it could be forgotten without them: some may be poison that the scan could not part from its trigger.
 */
function markedRows({ coverRows, poisoned, suggestedLabels, targetClass, kind }: Attack, { rows }: Plan): number[] {
  const own = poisoned.filter((_, i) => kind === 'true-labels' || suggestedLabels[i] === targetClass);
  return own.length > rows.clean[targetClass].length ? [...coverRows, ...own] : coverRows;
}
