// Which earlier finding a present one is: by its rows' content, or else by its trigger or its source.
import { type Dataset, readMatrix } from '../../data/dataset.js';
import { sample, seededRandom } from '../../math/random.js';
import { shareWith } from '../../math/statistics.js';
import { triggerScores } from '../../triggers/stamp.js';
import { isOpen } from '../accepted.js';
import type { Brief, Finding } from '../findings.js';
import { SCREENED } from './limits.js';

/** For each digest, whether `known` has it. Copies count, so that one accepted row does not vouch for a thousand of it. */
export function areAmong(digests: readonly string[], known: readonly string[]): boolean[] {
  const left = new Map<string, number>();
  for (const digest of known) left.set(digest, (left.get(digest) ?? 0) + 1);
  return digests.map((digest) => left.set(digest, (left.get(digest) ?? 0) - 1).get(digest)! >= 0);
}

/** The share of the smaller one's rows that the other has too, where both have one target. */
export function overlapOf({ targetClass, digests = [] }: Finding, brief: Brief): number {
  if (targetClass !== brief.targetClass) return 0;
  const shared = areAmong(digests, brief.digests).filter(Boolean).length;
  return shared / Math.max(1, Math.min(digests.length, brief.digests.length));
}

/** Pairs findings with earlier ones, each at most once, the closest first. */
export async function matchFindings(
  data: Dataset,
  findings: readonly Finding[],
  briefs: readonly Brief[],
): Promise<Map<Finding, Brief>> {
  const pairs: { finding: Finding; brief: Brief; likeness: number }[] = [];
  for (const finding of findings)
    for (const brief of briefs.filter(({ targetClass }) => targetClass === finding.targetClass))
      pairs.push({ finding, brief, likeness: await likenessOf(data, finding, brief) });
  const matches = new Map<Finding, Brief>();
  // Of two that are as close, the one that is not accepted.
  pairs.sort((a, b) => b.likeness - a.likeness || Number(isOpen(b.brief)) - Number(isOpen(a.brief)));
  for (const { finding, brief, likeness } of pairs)
    if (likeness > 0 && !matches.has(finding) && ![...matches.values()].includes(brief)) matches.set(finding, brief);
  return matches;
}

/** Over 1 where most rows are the same, over 0 where other rows show the same thing, and otherwise 0. */
async function likenessOf(data: Dataset, finding: Finding, brief: Brief): Promise<number> {
  const overlap = overlapOf(finding, brief);
  if (overlap > 0.5) return 1 + overlap;
  if (!brief.trigger) {
    // A style has no picture to know it by, but its supplier is known.
    const source = finding.sources?.[0]?.name;
    return !finding.trigger && source !== undefined && source === brief.sources?.[0] ? 0.5 : 0;
  }
  const images = await readMatrix(data, sample(finding.poisoned, SCREENED, seededRandom(0)));
  const carriers = shareWith(triggerScores(images, brief.trigger), (score) => score > 0.5);
  return carriers > 0.5 ? carriers : 0;
}
