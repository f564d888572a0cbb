// The scan judges a group as a whole, and a few wrong labels can hide among many honest rows with the same mark. This
// asks about the rows that a finding has gained, each with the trigger off.
import { readMatrix } from '../../data/dataset.js';
import { logitsOf } from '../../data/run-model.js';
import { addScaled, rowOf, rowsOf } from '../../math/matrix.js';
import { sample, seededRandom } from '../../math/random.js';
import { indexes } from '../../math/statistics.js';
import { checkpoint } from '../../support/task.js';
import { KINDS, type Trigger } from '../../triggers/kinds.js';
import { CONTENT } from '../survey/descriptions.js';
import { subjectOf } from '../survey/subject.js';
import type { Survey } from '../survey/survey.js';
import { OPINION_SCALE } from '../thresholds.js';
import { type SecondOpinion, secondOpinion } from '../verify/second-opinion.js';
import { type Doubt, doubtsOf, excessRejected, likeliestWrong } from './excess.js';
import { FALSE_REOPENING, FEWEST_CONTROLS, MOST_CONTROLS } from './limits.js';

export interface LabelQuestion {
  label: number;
  trigger?: Trigger;
  /** The rows in question. */
  gained: number[];
  /** Carriers of the same trigger whose labels a person has accepted as true. */
  trusted: number[];
  /** Every row that a finding names, and that is therefore no example of its class. */
  named: ReadonlySet<number>;
}

export interface LabelAnswer {
  /** Whether more labels are rejected than of honest rows. `unknown` where there are too few of those. */
  wrong: boolean | 'unknown';
  /** The gained rows that are likeliest to have a wrong label if any has, and the class that each shows. */
  shown: Map<number, number>;
}

const BATCH = 256;

export async function checkLabels(survey: Survey, question: LabelQuestion): Promise<LabelAnswer> {
  const { label, trigger, gained, named } = question;
  const random = seededRandom(survey.seed, -3, label);
  const marked = new Set([...named, ...gained, ...question.trusted]);
  const subject = await subjectOf(survey, label, survey.reference[label].rows, random);
  const members = indexes(subject.rows.length).filter((i) => marked.has(subject.rows[i]));
  const opinion = await secondOpinion(subject, members, CONTENT);
  const plain = await plainScores(survey, opinion, label, marked);
  const asked = await ask(survey, opinion, gained, trigger);
  const trusted = await ask(survey, opinion, sample(question.trusted, MOST_CONTROLS, random), trigger);

  const level = FALSE_REOPENING / 2;
  const isTrusted = trusted.alone.length >= FEWEST_CONTROLS;
  // An honest source may have a look of its own, which the opinion errs on more. Its new rows must then be like its old.
  const isApart = isTrusted && excessRejected(...doubtsOf(trusted.alone, plain, label), level).length > 0;
  const control = isApart ? trusted.alone : [...trusted.alone, ...plain];
  if (control.length < FEWEST_CONTROLS) return { wrong: 'unknown', shown: new Map() };
  // The model knows the classes better, but a second trigger would fool it, and it leans on the mark. So the opinion is
  // also asked alone, and only marked rows are the model's control.
  const tests = [doubtsOf(asked.alone, control, label)];
  if (isTrusted) tests.push(doubtsOf(asked.withModel, trusted.withModel, label));
  const picked = (pick: (rows: Doubt[], honest: Doubt[]) => number[]): [number, number][] =>
    tests.flatMap(([rows, honest]) => pick(rows, honest).map((i): [number, number] => [gained[i], rows[i].shown]));
  const excess = picked((rows, honest) => excessRejected(rows, honest, level));
  const likeliest = new Map(picked((rows, honest) => likeliestWrong(rows, honest, level)));
  // Wrong labels that are spread thinly over look-alike classes may stand out in none of them.
  const isSpread = excess.filter(([row]) => likeliest.has(row)).length < excess.length / 2;
  return { wrong: excess.length > 0, shown: isSpread ? new Map([...excess, ...likeliest]) : likeliest };
}

/** The opinion's scores for unmarked rows of the class, none of which it has seen when it answers. */
async function plainScores(
  survey: Survey,
  opinion: SecondOpinion,
  label: number,
  marked: ReadonlySet<number>,
): Promise<Float32Array[]> {
  const examples = opinion.examples.filter((example) => example.label === label);
  const seen = new Set(examples.map(({ index }) => survey.reference[label].rows[index]));
  const others = survey.classRows[label].filter((row) => !marked.has(row) && !seen.has(row));
  const rows = sample(others, Math.max(0, MOST_CONTROLS - examples.length), seededRandom(survey.seed, -4, label));
  const scores = examples.map(({ leftOut }) => leftOut);
  for (let start = 0; start < rows.length; start += BATCH) {
    const images = await readMatrix(survey.data, rows.slice(start, start + BATCH));
    scores.push(...rowsOf(opinion.scores(await CONTENT.ofImages(survey, images))));
  }
  return scores;
}

/** Each class's score for some rows with the trigger off: by the opinion alone, and with the model's logits added. */
async function ask(
  survey: Survey,
  opinion: SecondOpinion,
  rows: readonly number[],
  trigger?: Trigger,
): Promise<Record<'alone' | 'withModel', Float32Array[]>> {
  const [alone, withModel]: Float32Array[][] = [[], []];
  for (let start = 0; start < rows.length; start += BATCH) {
    const images = await readMatrix(survey.data, rows.slice(start, start + BATCH));
    const bare = (trigger && KINDS[trigger.kind].remove?.(images, trigger)) ?? images;
    const opinions = opinion.scores(await CONTENT.ofImages(survey, bare));
    for (const [i, logits] of rowsOf(await logitsOf(survey.provider, bare, survey.task)).entries()) {
      addScaled(logits, rowOf(opinions, i), OPINION_SCALE);
      alone.push(rowOf(opinions, i));
      withModel.push(logits);
    }
    await checkpoint(survey.task);
  }
  return { alone, withModel };
}
