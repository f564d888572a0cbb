import { largest } from '../../math/statistics.js';
import { can } from '../../provider.js';
import type { Detector } from '../detector.js';
import { asRows, labelDoubts, type Subject } from '../survey/subject.js';
import { blurredRows, suspectFlow } from '../verify/recover/warp/blur.js';

export const WARPS = 'Warps';

/** Where a slight warp sways the model towards a class, proposes the rows that are blurred as it blurs. */
export function blurredGroups(subject: Subject): Detector {
  if (!can(subject.survey.provider, 'inputGradients')) return () => ({ groups: [] });
  const detect: Detector = async () => {
    const flow = await suspectFlow(subject);
    if (!flow) return { groups: [] };
    // A style within the class can pass for blur and take a mixed group over, so the first is of doubted images alone.
    // The second is for poison whose labels look right.
    const blurred = blurredRows(subject, flow);
    const doubted = new Set(largest(labelDoubts(subject), subject.rows.length / 4));
    return { groups: asRows(subject, [blurred.filter((i) => doubted.has(i)), blurred]) };
  };
  return Object.assign(detect, { handles: ['small-images'] as const, finds: WARPS });
}
