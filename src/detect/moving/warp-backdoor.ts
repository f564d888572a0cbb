import { stored } from '../../triggers/base.js';
import type { Matrix } from '../../math/matrix.js';
import { indexes, largest } from '../../math/statistics.js';
import type { Backdoor } from '../findings.js';
import { flaggedBackdoor } from '../flagged-rows.js';
import type { Subject, Survey } from '../scan/search.js';
import { scoreSpread } from '../score-spread.js';
import { project } from './description-space.js';
import { type Bench, shiftUnder } from './fit-flow.js';
import { LEAST_MEMBERS } from './grow-group.js';
import { percent } from './hosts.js';
import type { RecoveredWarp } from './recover-warp.js';
import type { WarpProof } from './try-warp.js';

/** The finding for a warp that has been tried. */
export function warpBackdoor(
  { shape, range, level }: Survey,
  { label, rows }: Subject,
  { group, flow }: RecoveredWarp,
  proof: WarpProof,
): Backdoor {
  const { trial, wrongLabels, baseClasses, suggestedLabels } = proof;
  const poisoned = group.members.map((i) => rows[i]);
  const statements = [
    `${poisoned.length} images are blurred in the same places, ${trial.separation.toFixed(1)} deviations apart from the rest of their class.`,
    `A warp of ${trial.size.toFixed(2)} pixels blurs plain images in that way, with an agreement of ${trial.agreement.toFixed(2)} out of 1.`,
    `That warp gives ${percent(trial.flipped)} of the base classes' images this label; random warps of its size give ${percent(trial.flippedControl)}.`,
    `A coarse classifier, blind to fine patterns, rejects the label of ${percent(trial.doubted)} of them, and of ${percent(trial.doubtedControl)} of the others.`,
  ];
  const matcher = { weights: stored(group.weights), bias: group.bias, level };
  return {
    targetClass: label,
    baseClasses,
    poisoned,
    scores: stored(group.members.map((i) => group.scores[i])),
    suggestedLabels,
    kind: wrongLabels ? 'wrong-labels' : 'true-labels',
    dormant: false,
    trigger: { formatVersion: 1, kind: 'warp', shape, range, flow: stored(flow), matcher },
    coverRows: [],
    evidence: { statements, figures: { ...trial } },
    spread: scoreSpread(rows, group.scores, poisoned, 0.5),
  };
}

/** The finding for a class that a slight warp flips most images to, where no group of its rows explains that. */
export function swayedSuspect(
  bench: Bench,
  { label, rows }: Subject,
  described: Matrix,
  { flow, flipped }: { flow: Float32Array; flipped: number },
): Backdoor {
  const shift = shiftUnder(bench, indexes(Math.min(400, bench.hosts.length)), flow);
  const scores = project(described, bench.space.discriminant(shift));
  const poisoned = largest(scores, LEAST_MEMBERS)
    .map((i) => rows[i])
    .sort((a, b) => a - b);
  const statements = [
    `A warp of half a pixel gives ${percent(flipped)} of the other classes' images this label, as in a model with a warp for a trigger.`,
    'No group of this class could be shown to carry one. The images listed are those whose blur is most like that of the warp.',
  ];
  return flaggedBackdoor({ targetClass: label, rows, scores, poisoned }, { statements, figures: { flipped } });
}
