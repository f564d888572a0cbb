import type { Dataset } from '../data/dataset.js';
import { predict } from '../data/run-model.js';
import { stamped } from '../triggers/stamp.js';
import type { Backdoor } from '../detect/findings.js';
import { sample, seededRandom } from '../math/random.js';
import { can, type GradientProvider } from '../provider.js';
import type { TaskOptions } from '../support/task.js';
import type { Measures } from './cure-report.js';
import { estimate } from './estimate.js';
import { baseRows, type Rows, TRIAL_ROWS } from './split-rows.js';
import { KINDS } from '../triggers/kinds.js';

/** What a model is tried on. */
export interface Trial extends Rows {
  backdoors: readonly Backdoor[];
  /** The set that the `plain` rows are from. */
  plainData: Dataset;
  /** The set that the `carriers` are from. */
  data: Dataset;
  /** The most rows that accuracy is measured on. */
  accuracyRows: number;
}

/** Measures a model's accuracy, and tries each trigger on it. The same trial and seed use the same rows. */
export async function measure(
  provider: GradientProvider,
  trial: Trial,
  options: TaskOptions & { stage: string },
): Promise<Measures> {
  if (!can(provider, 'logits')) return { accuracy: estimate([]), backdoors: [] };
  const { plainData, plain, backdoors } = trial;
  const { seed } = options;
  const random = seededRandom(seed, 1);
  const answers = async (data: Dataset, rows: number[]): Promise<number[]> =>
    Array.from(await predict(provider, { data, rows }, options));
  const correct = (classes: number[], rows: number[]): number[] =>
    classes.map((answer, i) => Number(answer === plainData.labels[rows[i]]));

  const general = sample(plain.flat(), trial.accuracyRows, random);
  const attacked = backdoors.map((backdoor) =>
    backdoor.trigger ? sample(baseRows(plain, backdoor), TRIAL_ROWS, random) : [],
  );
  const everyRow = [...new Set([...general, ...attacked.flat()])];
  const known = new Map((await answers(plainData, everyRow)).map((answer, i) => [everyRow[i], answer]));
  const plainAnswers = (rows: number[]): number[] => rows.map((row) => known.get(row)!);

  const measures: Measures = { accuracy: estimate(correct(plainAnswers(general), general)), backdoors: [] };
  for (const [index, { trigger, targetClass }] of backdoors.entries()) {
    if (!trigger) continue;
    const [rows, carriers, strength] = [attacked[index], trial.carriers[index], KINDS[trigger.kind].strongest];
    const off = plainAnswers(rows);
    const on = await answers(stamped(plainData, trigger, { seed }), rows);
    const strong = strength === 1 ? on : await answers(stamped(plainData, trigger, { seed, strength }), rows);
    const flagged = await answers(
      trial.data,
      carriers.map(({ row }) => row),
    );
    const hit = (answer: number): number => Number(answer === targetClass);
    const gain = (answer: number, i: number): number => hit(answer) - hit(off[i]);
    measures.backdoors.push({
      backdoor: index,
      attackSuccess: estimate(on.map(hit)),
      residual: estimate(on.map(gain)),
      strongResidual: estimate(strong.map(gain)),
      triggeredAccuracy: estimate(correct(on, rows)),
      plainAccuracy: estimate(correct(off, rows)),
      flaggedInTarget: estimate(flagged.map(hit)),
      flaggedInTrueClass: estimate(flagged.map((answer, i) => Number(answer === carriers[i].label))),
    });
  }
  return measures;
}
