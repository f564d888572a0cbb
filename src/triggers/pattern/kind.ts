import { sizeOf } from '../../data/dataset.js';
import { type Matrix, rowsOf } from '../../math/matrix.js';
import { type Random, sample } from '../../math/random.js';
import { sum } from '../../math/statistics.js';
import type { TriggerKind } from '../kind.js';
import { drawPattern } from './draw.js';
import { removePattern } from './remove.js';
import { patternScores } from './score.js';
import { isLocal, type PatternTrigger, stampPattern, touched } from './trigger.js';
import { patternVariants, STRONGEST, varyPattern } from './variants.js';

export const patternKind: TriggerKind<PatternTrigger> = {
  apply: stampPattern,
  remove: removePattern,
  score: patternScores,
  control,
  strongest: STRONGEST,
  variants: patternVariants,
  vary: varyPattern,
  name: () => 'a fixed pattern',
  draw: drawPattern,
  lengths: ({ shape }) => ({ keep: sizeOf(shape), offset: sizeOf(shape) }),
};

/** A plain image, blended in at the same positions, as strongly as it takes to change images as much. */
function control(trigger: PatternTrigger, plain: Matrix, random: Random): PatternTrigger {
  const [picture, host = picture] = sample(rowsOf(plain), 2, random);
  const positions = touched(trigger);
  const [keep, offset] = [[...trigger.keep], [...trigger.offset]];
  const change = sum(positions.map((i) => ((keep[i] - 1) * host[i] + offset[i]) ** 2));
  const whole = sum(positions.map((i) => (picture[i] - host[i]) ** 2));
  // Beyond a half, a blend over the whole image would be the other picture.
  const opacity = Math.min(isLocal(trigger) ? 1 : 0.5, Math.sqrt(change / whole) || 0);
  for (const i of positions) {
    keep[i] = keep[i] === 0 ? 0 : 1 - opacity;
    offset[i] = (1 - keep[i]) * picture[i];
  }
  return { ...trigger, keep, offset };
}
