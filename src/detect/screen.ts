import { scannedShape, sizeOf } from '../data/dataset.js';
import type { Matrix } from '../math/matrix.js';
import { argMax, indexes } from '../math/statistics.js';
import { CounterpoisonError } from '../support/error.js';
import { checkTrigger, triggerScores } from '../triggers/stamp.js';
import type { Backdoor, Findings } from './findings.js';
import { guardScores } from './guard/guard-scores.js';
import { screenedActivations, screenedImages } from './screened-images.js';

/** What `screen` says of one input. */
export interface Screening {
  triggered: boolean;
  /** The index in `findings.backdoors` of the trigger that it carries. */
  backdoor?: number;
  /** Where it carries no backdoor's trigger: the index in `findings.suspects` of the one that it carries. */
  suspect?: number;
  /** How well the closest trigger fits: about 0 for a plain image and 1 for a carrier. The cut is at a half. */
  score: number;
}

export interface ScreenOptions {
  /**
   * What the scanned model's `provider.activations` gives for these inputs. With them a trigger is known also after a
   * camera or an upload. A backdoor with no trigger needs them.
   */
  activations?: readonly ArrayLike<number>[] | undefined;
}

type Screened = Pick<Findings, 'backdoors' | 'data'> & Partial<Findings>;

const CUT = 0.5;
/** Up to a tenth of a group may be flagged in error. A guard that knows fewer of it again is letting carriers through. */
const SURE = 0.9;

/**
 * Says whether new images, end to end and in the units of the scanned data, carry the trigger of a backdoor or a suspect.
 * It throws rather than pass an image unchecked: where the images plainly have another range or shape, and where the
 * findings hold a doubt or a group that it cannot test.
 *
 * @example if (screen(findings, pixels, { activations: await provider.activations(pixels) })[0].triggered) refuse();
 */
export function screen(
  findings: Screened,
  inputs: ArrayLike<number>,
  { activations }: ScreenOptions = {},
): Screening[] {
  const [open] = uncheckable(findings, activations !== undefined);
  if (open) {
    const { backdoors, data } = findings;
    const inPart = backdoors.length > 0 && uncheckable({ backdoors, data }, activations !== undefined).length === 0;
    refuse(`${open}${inPart ? ' To check for the proven backdoors alone, pass only { backdoors, data }.' : ''}`);
  }
  const images = screenedImages(inputs, findings.data);
  return screenImages(findings, images, activations && screenedActivations(activations, images.rows));
}

/** Why an image in which no test finds a trigger may still carry one, a reason each. */
export function uncheckable(
  { backdoors, suspects = [], doubts = [], verdict, method = 'default' }: Screened,
  withActivations: boolean,
): string[] {
  const untested = (kind: string, groups: Backdoor[]): string[] =>
    groups.flatMap(({ trigger, guard }, index) => {
      if (!trigger && guard && guard.caught < SURE)
        return `${kind}[${index}] has no trigger, and its test knew only ${Math.round(100 * guard.caught)}% of its flagged images again. Cure the model.`;
      if (trigger || (guard && withActivations)) return [];
      return guard
        ? `${kind}[${index}] has no trigger, and only the scanned model's \`activations\` show it. Pass them, or scan the model that you have.`
        : `${kind}[${index}] has no trigger, and the scan left no test for it. Drop the flagged rows, and train again.`;
    });
  const open = [
    ...doubts.map((doubt) => `the scan left a doubt: "${doubt}" Settle that, and scan again.`),
    ...untested('backdoors', backdoors),
    ...untested('suspects', suspects),
  ];
  if (open.length + backdoors.length + suspects.length > 0) return open;
  if (method !== 'default') return [`the method ${method} recovers no trigger. Scan again with the default one.`];
  return (verdict ?? 'clean') === 'clean'
    ? []
    : [`the verdict is ${verdict}, and the findings hold no trigger. Scan again.`];
}

/** `screen` by the tests that can run, for images that are known to be in the data's units. */
export function screenImages(
  { backdoors, suspects = [], data }: Screened,
  images: Matrix,
  depths?: Matrix[],
): Screening[] {
  const scores = [...backdoors, ...suspects].map((group) => scoresOf(group, images, depths, data.shape));
  const proven = backdoors.length;
  return indexes(images.rows).map((row) => {
    const own = scores.map((list) => list[row]);
    if (own.some(Number.isNaN))
      refuse(`a trigger gives image ${row} no score. The findings may be damaged: scan again.`);
    const backdoor = argMax(own.slice(0, proven));
    if (backdoor < proven && own[backdoor] > CUT) return { triggered: true, backdoor, score: own[backdoor] };
    const closest = argMax(own);
    const score = own[closest] ?? 0;
    return score > CUT ? { triggered: true, suspect: closest - proven, score } : { triggered: false, score };
  });
}

/** Each image's greater score of the two tests, or 0 where neither can run. */
function scoresOf(
  { trigger, guard }: Backdoor,
  images: Matrix,
  depths: Matrix[] | undefined,
  shape: number[],
): Float32Array {
  const isGuarded = guard && depths && images.rows > 0;
  const scores = isGuarded ? guardScores(guard, images, depths, scannedShape(shape)) : new Float32Array(images.rows);
  if (!trigger) return scores;
  checkTrigger(trigger, 0, 'screen');
  if (sizeOf(trigger.shape) !== sizeOf(shape))
    refuse(`a trigger fits [${trigger.shape.join(', ')}], and the data is [${shape.join(', ')}].`);
  // Also where the guard sees no trace: nothing shows that these are the scanned model's activations, and not a cured one's.
  return triggerScores(images, trigger).map((score, row) => Math.max(score, scores[row]));
}

function refuse(problem: string): never {
  throw new CounterpoisonError(`screen cannot vouch for an image, as ${problem}`);
}
