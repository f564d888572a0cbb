import { dot, rowsOf } from '../../math/matrix.js';
import { largest } from '../../math/statistics.js';
import { can } from '../../provider.js';
import type { Detector } from '../detector.js';
import { groupsApart } from '../grouping/grow.js';
import { seedSize } from '../grouping/seeds.js';
import { asRows, labelDoubts, otherRows, SAMPLE, type Subject } from '../survey/subject.js';
import { blurOf, blurSpace, suspectFlow } from '../verify/recover/warp/blur.js';

export const WARPS = 'Warps';

/** Where a slight warp sways the model towards a class, proposes the rows that are blurred as it blurs. */
export function blurredGroups(subject: Subject): Detector {
  if (!can(subject.survey.provider, 'inputGradients')) return () => ({ groups: [] });
  const detect: Detector = async () => {
    const flow = await suspectFlow(subject);
    if (!flow) return { groups: [] };
    const [blur, space] = [blurOf(subject), blurSpace(subject)];
    const direction = blur.discriminant(blur.shiftUnder(otherRows(subject, SAMPLE), flow));
    const scores = rowsOf(space.described).map((row) => dot(row, direction));
    // A style within the class can pass for blur and take a mixed seed over, so the first seed is of doubted images
    // alone. The second is for poison whose labels look right.
    const seeds = [space.count / 4, space.count].map((count) =>
      largest(labelDoubts(subject), count)
        .sort((a, b) => scores[b] - scores[a])
        .slice(0, Math.max(seedSize(space.count), space.count / 80)),
    );
    return {
      groups: asRows(
        subject,
        groupsApart(space, seeds).map(({ members }) => members),
      ),
    };
  };
  return Object.assign(detect, { handles: ['small-images'] as const, finds: WARPS });
}
