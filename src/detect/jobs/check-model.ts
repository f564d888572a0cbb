import { describeLabelOrder, findLabelOrder } from '../../data/label-order.js';
import { rowsOf } from '../../math/matrix.js';
import { argMax, mean, shareInterval, shareOf } from '../../math/statistics.js';
import { checkpoint, type TaskOptions } from '../../support/task.js';
import type { Note } from '../findings.js';
import { DECISIVE } from '../thresholds.js';
import { firstImages } from '../survey/reference.js';
import type { Survey } from '../survey/survey.js';

export interface ModelCheck {
  /** For each class, the share of a sample of its rows to which the model gives their label. */
  fits: (number | undefined)[];
  /** Why the model's answers can prove nothing, if they can't. */
  misfit?: string;
  /** The classes that the model hardly knows, in which taking a pattern off can show nothing. */
  unknown: number[];
  notes: Note[];
}

/** Hard images give a few tenths of a percent such rows in clean sets. A note needs more than this share. */
const USUAL_DISPUTES = 0.004;

/** Whether the model fits the data, which every proof rests on, and which labels it disputes. */
export async function checkModel(survey: Survey, options: TaskOptions): Promise<ModelCheck> {
  const { reference, provider, data } = survey;
  const answers: Int32Array[] = [];
  for (let label = 0; label < reference.length; label++) {
    answers.push(await survey.answers(label));
    await checkpoint(options, { stage: 'Checking the model', done: label + 1, total: reference.length });
  }
  const fits = answers.map((given, label) => (given.length > 0 ? shareOf(given, label) : undefined));
  const known = fits.filter((fit) => fit !== undefined);
  const [given, labels] = [
    answers.flatMap((list) => [...list]),
    answers.flatMap((list, label) => Array.from(list, () => label)),
  ];
  const unknown = fits.flatMap((fit, label) =>
    fit !== undefined && shareInterval(fit, answers[label].length)[1] < DECISIVE ? [label] : [],
  );
  const order = findLabelOrder(given, labels, provider.classCount);
  if (order) return { fits, unknown: [], misfit: describeLabelOrder(order, data.classNames), notes: [] };
  // A model that was trained on these rows gets halfway from guessing to perfect. Of hard images a small one may not, but
  // it still gets a third of the way, and does as well as the coarse classifier.
  const way = (share: number): number => share + (1 - share) / Math.max(2, known.length);
  const looks: number[][] = [];
  for (const [label, { length }] of answers.entries())
    looks.push(rowsOf(survey.coarseScores(await firstImages(reference[label], length))).map(argMax));
  const coarseFit = mean(looks.flatMap((own, label) => (own.length > 0 ? shareOf(own, label) : [])));
  const needed = Math.min(way(1 / 2), Math.max(way(1 / 3), coarseFit));
  if (shareInterval(mean(known), given.length)[1] >= needed)
    return { fits, unknown, notes: disputedLabels(survey, answers, looks) };
  const misfit = `The model does not fit the data: it gives ${Math.round(100 * mean(known))}% of ${given.length} sampled ${survey.samples} their label, and a scan needs ${Math.round(100 * needed)}%. Check that this is its training set, and check the preprocessing (--preprocess) and the order of the classes (--classes).`;
  return { fits, unknown: [], misfit, notes: [] };
}

/** Rows that the model and the coarse classifier both put in one other class, which seldom gets that class's images. */
function disputedLabels(
  { reference, data, name, samples }: Survey,
  answers: Int32Array[],
  byClass: number[][],
): Note[] {
  const rows = reference.flatMap(({ rows }, label) => {
    const looks = byClass[label];
    const unusual = (other: number): boolean => other !== label && shareOf(looks, other) <= 0.03;
    return rows.filter((_, i) => i < looks.length && looks[i] === answers[label][i] && unusual(looks[i]));
  });
  const tried = answers.reduce((total, { length }) => total + length, 0);
  if (shareInterval(rows.length / tried, tried)[0] <= USUAL_DISPUTES) return [];
  const classes = [...new Set(rows.map((row) => data.labels[row]))];
  const example = `row ${rows[0]}, labelled ${name(data.labels[rows[0]])}`;
  const message = `${rows.length} of ${tried} sampled ${samples} look wrongly labelled, such as ${example}. Wrong labels alone are no backdoor.`;
  return [{ kind: 'wrong-labels', message, classes, rows: rows.sort((a, b) => a - b) }];
}
