import { dot, type Matrix, rowsOf } from '../../math/matrix.js';
import { type Random, uniform } from '../../math/random.js';
import { CounterpoisonError } from '../../support/error.js';
import type { TriggerKind } from '../kind.js';
import { drawWarp } from './draw.js';
import { flowBasis, flowSize, randomFlow } from './flow.js';
import { sharpness } from './sharpness.js';
import { stampWarp, type WarpTrigger } from './trigger.js';

/** A larger warp deforms the subject. */
const STRONGEST = 1.5;

/** Blur cannot be taken off, so a warp has no `remove`. */
export const warpKind: TriggerKind<WarpTrigger> = {
  apply: stampWarp,
  score,
  control: (trigger, _, random) => ({
    ...trigger,
    flow: [...randomFlow(flowBasis(trigger.shape), flowSize(trigger.flow), random)],
  }),
  strongest: STRONGEST,
  variants: () => ({}),
  vary: (trigger, random) => ({ trigger: rippled(trigger, random), strength: uniform(0.5, STRONGEST, random) }),
  name: () => 'a slight warp',
  draw: drawWarp,
  lengths: ({ shape: [height, width] }) => ({ flow: 2 * height * width }),
};

/** How much each image's blur is that of the warp. */
function score(images: Matrix, { shape, matcher }: WarpTrigger): Float32Array {
  const blur = matcher && sharpness(shape, matcher.level);
  if (!blur || blur.size !== matcher.weights.length)
    throw new CounterpoisonError(
      "A flow alone cannot tell which images it has warped, and this trigger has no `matcher` that fits its shape. Pass a trigger from a scan's findings.",
    );
  const weights = Float32Array.from(matcher.weights);
  return Float32Array.from(rowsOf(images), (image) => dot(blur.describe(image), weights) + matcher.bias);
}

/** The flow with a smooth wave added to each direction, of up to half the flow's own size. */
function rippled(trigger: WarpTrigger, random: Random): WarpTrigger {
  const [height, width] = trigger.shape;
  const size = Math.sqrt(trigger.flow.reduce((total, shift) => total + shift * shift, 0) / trigger.flow.length);
  const waves = [0, 1].map(() => ({
    amplitude: 0.5 * size * random(),
    down: (3 * random() - 1.5) / height,
    across: (3 * random() - 1.5) / width,
    phase: random(),
  }));
  const flow = trigger.flow.map((shift, at) => {
    const { amplitude, down, across, phase } = waves[at % 2];
    const pixel = at >> 1;
    const turns = down * Math.floor(pixel / width) + across * (pixel % width) + phase;
    return shift + amplitude * Math.sin(2 * Math.PI * turns);
  });
  return { ...trigger, flow };
}
