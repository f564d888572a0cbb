import { type Matrix, rowsOf, sliceRows, stackRows } from '../../../../math/matrix.js';
import { argMax, runnerUp, shareOf, sum } from '../../../../math/statistics.js';
import { memoised } from '../../../../support/memoised.js';
import { changeBetween, departuresOf, purity, thumbnailsOf } from '../../../grouping/purity.js';
import { eachSample, firstImages, isHeld } from '../../../survey/reference.js';
import { type Candidate, heldOthers, quotasOf, SAMPLE, type Subject } from '../../../survey/subject.js';
import type { Survey } from '../../../survey/survey.js';
import { PURITY_SAMPLE, type Share } from '../../../thresholds.js';
import { bounds } from '../../evidence.js';

/** A first guess, made without the model, at what a group's images would be without their trigger. */
export interface Guess {
  /** The classes that they would show, each as often as it is listed. */
  labels: number[];
  purity: Share;
}

const thumbnails = memoised((survey: Survey) =>
  eachSample(survey.reference, (images) => thumbnailsOf(survey, sliceRows(images, 0, PURITY_SAMPLE)), survey.task),
);

/** Images of the listed classes. Those of the class itself are from outside the group. */
export async function plainImages(
  { survey: { reference }, label }: Subject,
  { rest }: Candidate,
  labels: readonly number[],
  most = SAMPLE,
): Promise<Matrix> {
  const room = reference.every(isHeld) ? most : Math.min(most, sum(reference.map(({ held }) => held.rows)));
  const quotas = quotasOf((one) => (one === label ? rest.rows : reference[one].rows.length), labels, room);
  const parts: Matrix[] = [];
  for (const { label: one, count } of quotas)
    parts.push(one === label ? sliceRows(rest, 0, count) : await firstImages(reference[one], count));
  return stackRows(parts);
}

/** Tries the rest of the class, all other classes, and those that the members look like, and takes what fits best. */
export async function likeliestPlain(subject: Subject, { carriers, rest }: Candidate): Promise<Guess> {
  const [{ survey, label }, others] = [subject, heldOthers(subject)];
  const members = departuresOf(survey, carriers);
  const scores = rowsOf(survey.coarseScores(sliceRows(carriers, 0, PURITY_SAMPLE)));
  const looks = scores.map((row) => runnerUp(row, label));
  const commonest = [...new Set(looks)].sort((a, b) => shareOf(looks, b) - shareOf(looks, a)).slice(0, 2);
  const foreign = others.length > 1 ? [others, looks, ...commonest.map((other) => [other])] : [others];
  const pools = (await thumbnails(survey)).with(label, thumbnailsOf(survey, sliceRows(rest, 0, PURITY_SAMPLE)));
  const [best, ...worse] = [[label], ...foreign, scores.map(argMax)]
    .map((labels) => {
      const quotas = quotasOf((one) => pools[one].rows, labels, PURITY_SAMPLE);
      const some = stackRows(quotas.map(({ label: one, count }) => sliceRows(pools[one], 0, count)));
      const plain = departuresOf(survey, some, members.directions.rows);
      return { labels, change: changeBetween(members, plain), purity: purity(members, plain) };
    })
    .sort((a, b) => a.purity.share - b.purity.share);
  // Below a half, and within sampling error of the best, purity tells nothing apart. There the smaller pattern wins.
  const asGood = bounds({ ...best.purity, share: Math.max(0.5, best.purity.share) })[1];
  const tied = [best, ...worse.filter((guess) => guess.purity.share <= asGood)];
  return { labels: tied[argMax(tied.map(({ change }) => -change))].labels, purity: best.purity };
}
