import { indexes } from '../math/statistics.js';
import { CounterpoisonError } from '../support/error.js';

/**
 * The area under the ROC curve: the chance that a poisoned row scores above a clean one, with ties counting half
 * (Mann and Whitney's U). `isPoisoned` has one entry a score.
 *
 * @example auroc(scores, rows.map((row) => poisoned.has(row)))
 */
export function auroc(scores: ArrayLike<number> | undefined, isPoisoned: ArrayLike<boolean | number>): number {
  if (!scores) throw new CounterpoisonError('auroc got no scores. Have the detector give one for each row.');
  if (scores.length !== isPoisoned.length)
    throw new CounterpoisonError(
      `auroc got ${scores.length} scores and ${isPoisoned.length} truths. Give one truth a score.`,
    );
  const bad = Array.from(scores).findIndex(Number.isNaN);
  if (bad >= 0) throw new CounterpoisonError(`auroc got NaN as score ${bad}. Mend or drop it.`);
  const order = indexes(scores.length).sort((a, b) => scores[a] - scores[b] || 0);
  let [wins, poisoned, clean] = [0, 0, 0];
  for (let start = 0, end = 0; start < order.length; start = end) {
    let tiedPoisoned = 0;
    for (; end < order.length && scores[order[end]] === scores[order[start]]; end++)
      if (isPoisoned[order[end]]) tiedPoisoned++;
    const tiedClean = end - start - tiedPoisoned;
    wins += tiedPoisoned * (clean + tiedClean / 2);
    poisoned += tiedPoisoned;
    clean += tiedClean;
  }
  if (poisoned === 0 || clean === 0)
    throw new CounterpoisonError(`auroc needs rows of both kinds, got ${poisoned} poisoned and ${clean} clean.`);
  return wins / (poisoned * clean);
}
