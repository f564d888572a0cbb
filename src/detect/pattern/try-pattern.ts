// Tries a pattern on the model both ways: taken off the images that carry it, and put on images that don't.
import { predict } from '../../data/run-model.js';
import { columnMoments, type Matrix, rowsOf, sliceRows } from '../../math/matrix.js';
import { argMax, mean, shareOf } from '../../math/statistics.js';
import type { Survey } from '../scan/search.js';
import type { Examination } from './examination.js';
import type { Explanation } from './explanation.js';
import { type Pattern, putOn, recoverBlend } from './pattern.js';
import { removePattern } from '../../triggers/pattern/remove.js';

/** Enough images to know a share to within about 5 points. */
const TRIED = 100;
/** Enough to rank the classes by how readily they flip. */
const GLANCED = 20;

/** The share of some images that changed class with the pattern, and with a control. */
export interface Trial {
  share: number;
  control: number;
  count: number;
}

/** The same recovery, run on a random group of the class's other rows: it shows what a pattern does by chance. */
export function controlPattern({ pattern, mark, carriers, rest }: Explanation): Pattern {
  const size = Math.min(carriers.rows, Math.floor(rest.rows / 2));
  const group = sliceRows(rest, 0, size);
  if (!mark) return recoverBlend(group, sliceRows(rest, size));
  const usual = columnMoments(group).mean;
  return { keep: pattern.keep, offset: pattern.keep.map((keep, i) => (keep === 0 ? usual[i] : 0)) };
}

/** The model's classes for images with the pattern off. */
export function labelsWithout(survey: Survey, images: Matrix, pattern: Pattern): Promise<Int32Array> {
  return predict(survey.provider, removePattern(images, { ...survey, ...pattern }), survey.task);
}

/** How many members leave their class with the pattern off. The control is how many of the other rows leave it. */
export async function tryTakingOff(
  { survey, label }: Examination,
  explanation: Explanation,
  control: Pattern,
): Promise<Trial & { labels: Int32Array }> {
  const labels = await labelsWithout(survey, sliceRows(explanation.carriers, 0, TRIED), explanation.pattern);
  const others = await labelsWithout(survey, sliceRows(explanation.rest, 0, TRIED / 2), control);
  return { share: 1 - shareOf(labels, label), control: 1 - shareOf(others, label), count: labels.length, labels };
}

/** The share of some images that the model puts in the class with a pattern on. */
export async function shareSent({ survey, label }: Examination, images: Matrix, pattern: Pattern): Promise<number> {
  return shareOf(await predict(survey.provider, putOn(images, pattern, survey.range), survey.task), label);
}

/** For each other class, roughly what share of its images the pattern moves into this one. */
export async function glanceAtFlips(examination: Examination, pattern: Pattern): Promise<number[]> {
  const { survey, label, others } = examination;
  const flips: number[] = [];
  for (const other of others) {
    const before = shareOf((await survey.answers(other)).subarray(0, GLANCED), label);
    flips.push((await shareSent(examination, sliceRows(survey.reference[other].images, 0, GLANCED), pattern)) - before);
  }
  return flips;
}

/** How many images of a class the pattern, and its control, move into this one. Those of the glance are left out. */
export async function tryPuttingOn(
  examination: Examination,
  base: number,
  pattern: Pattern,
  control: Pattern,
): Promise<Trial> {
  const pool = examination.survey.reference[base].images;
  const images = sliceRows(pool, Math.min(GLANCED, Math.floor(pool.rows / 3)), GLANCED + TRIED);
  return {
    share: await shareSent(examination, images, pattern),
    control: await shareSent(examination, images, control),
    count: images.rows,
  };
}

/** The share of the members whose label the coarse classifier rejects, and the same share of the rest of the class. */
export function tryLooks({ survey, label }: Examination, { carriers, rest }: Explanation): Trial {
  const [share, control] = [carriers, rest].map(
    (images) => 1 - shareOf(rowsOf(survey.coarseScores(images)).map(argMax), label),
  );
  return { share, control, count: carriers.rows };
}

/** For each other class, the share of its images that carry the pattern. */
export function sharesElsewhere({ survey, others }: Examination, explanation: Explanation): number[] {
  return others.map((other) => mean(explanation.carries(survey.reference[other].images).map(Number)));
}
