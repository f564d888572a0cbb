import type { Tuned } from '../provider.js';
import type { TaskOptions } from '../support/task.js';
import { AIMS, HARMFUL_LOSS, MANY_MISSED } from './limits.js';
import { hasSoundLabels } from './pseudo-labels.js';
import { type Round, runRound, type Treatment } from './round.js';
import { secondLook } from './second-look.js';
import { isDoubtful, isPresent, lossesOf, type Sign, signsOf } from './signs.js';
import type { Carrier, Rows } from './split-rows.js';
import { type Answers, type Comparison, tryCopy, type Trial } from './trial.js';

interface Course {
  taught: Rows;
  /** The trial that chooses among the rounds, and the original model's answers in it. */
  validation: Trial;
  before: Answers;
  maxSteps: number;
}

/** The model that a round gave, and how it did. */
export interface Attempt<Model> {
  tuned: Tuned<Model>;
  /** The rounds that led from the original to it. */
  recipe: Round[];
  validation: Comparison;
  /** The accuracy that it lost, if that is harmful, and otherwise 0. */
  harm: number;
  /** The signs of an attack that miss their aim. */
  shortfalls: Sign[];
  /** What the second look found, for each backdoor. */
  missed: Carrier[][];
}

const ROUNDS = 3;
const STEPS_A_ROUND = 400;
const PEAK_RATE = 1e-3;

/**
 * Fine-tunes, tries the triggers on the validation rows, and goes on while one works or the model is harmed. It returns
 * the best round's model, and frees the others.
 */
export async function cureInRounds<Model>(
  treatment: Treatment<Model>,
  course: Course,
  options: TaskOptions,
): Promise<Attempt<Model> & { rounds: number; steps: number }> {
  const { layers, plan } = treatment;
  const made: Tuned<Model>[] = [];
  let best: Attempt<Model> | undefined;
  let [steps, peakRate] = [0, PEAK_RATE];
  try {
    while (made.length < ROUNDS && steps < course.maxSteps) {
      // A harmed model is no place to go on from: start again from the original, more gently.
      const start = best?.harm === 0 ? best : undefined;
      const count = layers === 'head' ? 0 : Math.min(course.maxSteps - steps, STEPS_A_ROUND);
      const round = { index: made.length, steps: count, peakRate, missed: start?.missed ?? plan.attacks.map(() => []) };
      const tuned = await runRound(treatment, course.taught, round, start?.tuned, options);
      made.push(tuned);
      steps += count;
      const attempt = {
        tuned,
        recipe: [...(start?.recipe ?? []), round],
        ...(await validate(treatment, course, tuned, options)),
      };
      if (!best || badness(attempt) <= badness(best)) best = attempt;
      if (attempt.harm > 0) peakRate /= 10;
      else if (isDone(treatment, attempt)) break;
    }
  } catch (error) {
    best = undefined;
    throw error;
  } finally {
    for (const tuned of made) if (tuned !== best?.tuned) tuned.dispose();
  }
  return { ...best!, rounds: made.length, steps };
}

async function validate<Model>(
  { teacher, observe, plan: { data, attacks, rows, classCount } }: Treatment<Model>,
  { validation: trial, before }: Course,
  tuned: Tuned<Model>,
  options: TaskOptions,
): Promise<Omit<Attempt<Model>, 'tuned' | 'recipe'>> {
  const cured = observe(tuned.provider);
  const answers = await tryCopy(cured, trial, options);
  const [overall] = lossesOf({ before, after: answers });
  // A harmed model moves rows out of every class, which says nothing of poison.
  const missed =
    overall.low > HARMFUL_LOSS
      ? attacks.map(() => [])
      : await secondLook({ original: teacher.model, cured }, data, attacks, rows.clean, options);
  const isMissed = new Set(missed.flat().map(({ row }) => row));
  const validation = { before, after: { ...answers, clean: answers.clean.filter(({ row }) => !isMissed.has(row)) } };
  const harms = lossesOf(validation).filter((loss, i) => (i === 0 ? loss.low > HARMFUL_LOSS : isDoubtful(loss)));
  const signs = attacks.flatMap((attack, i) => signsOf(validation, attack, i, classCount));
  const shortfalls = signs.filter((sign) => missesAim(sign, 1));
  return { validation, harm: Math.max(0, ...harms.map(({ value }) => value)), shortfalls, missed };
}

/** Some standard `errors` spare a small trial from going on for a single image, and leave a large one strict. */
function missesAim(sign: Sign, errors: number): boolean {
  const { kind, use, value, standardError } = sign;
  if (kind === 'flip' || kind === 'diverted') return isDoubtful(sign);
  const aim = kind === 'flagged' || kind === 'astray' ? kind : kind === 'residual' && !use ? 'recovered' : 'varied';
  return value - errors * standardError > AIMS[aim];
}

/**
 * Any shortfall earns a second round, and so do flagged rows that the first may have labelled better than the original
 * could. A third is only for a trigger that clearly still works.
 */
function isDone<Model>({ plan, teacher }: Treatment<Model>, { recipe, shortfalls, missed }: Attempt<Model>): boolean {
  if (recipe.at(-1)!.index > 0)
    return !shortfalls.some((sign) => isPresent(sign) || (sign.kind !== 'astray' && missesAim(sign, 2)));
  return (
    shortfalls.length === 0 &&
    plan.attacks.every((attack) => attack.trigger ?? hasSoundLabels(teacher, attack)) &&
    plan.attacks.every(({ poisoned }, i) => missed[i].length <= MANY_MISSED * poisoned.length)
  );
}

/** Ranks the rounds: first by an attack that is still there, then by harm, then by what is left. */
function badness({ harm, shortfalls }: Attempt<unknown>): number {
  const left = Math.max(0, ...shortfalls.map((sign) => sign.value + Number(isPresent(sign))));
  return left + (harm > 0 ? 2 * harm + 0.5 : 0);
}
