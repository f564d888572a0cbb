import { sizeOf } from '../../data/dataset.js';
import { type Matrix, rowsOf } from '../../math/matrix.js';
import { type Random, sample } from '../../math/random.js';
import { mean, sum } from '../../math/statistics.js';
import type { TriggerKind } from '../kind.js';
import { drawPattern } from './draw.js';
import { removePattern } from './remove.js';
import { patternScores } from './score.js';
import { type PatternTrigger, stampPattern, touched } from './trigger.js';
import { patternVariants, STRONGEST, varyPattern } from './variants.js';

export const patternKind: TriggerKind<PatternTrigger> = {
  apply: stampPattern,
  remove: removePattern,
  score: patternScores,
  control,
  strongest: STRONGEST,
  leaves: ({ keep }, strength) => mean(keep.map((share) => Math.max(0, 1 - strength * (1 - share)))),
  variants: patternVariants,
  vary: varyPattern,
  name: () => 'a fixed pattern',
  draw: drawPattern,
  lengths: ({ shape }) => ({ keep: sizeOf(shape), offset: sizeOf(shape) }),
};

/** At the same positions, what a plain image has there or, where the picture shows through, how two plain images differ. */
function control(trigger: PatternTrigger, plain: Matrix, random: Random): PatternTrigger {
  const [first, second = first] = sample(rowsOf(plain), 2, random);
  const positions = touched(trigger);
  const [keep, offset] = [[...trigger.keep], [...trigger.offset]];
  const change = sum(positions.map((i) => ((keep[i] - 1) * first[i] + offset[i]) ** 2));
  const scale = Math.min(1, Math.sqrt(change / sum(positions.map((i) => (first[i] - second[i]) ** 2))) || 0);
  for (const i of positions) [keep[i], offset[i]] = keep[i] === 0 ? [0, first[i]] : [1, scale * (first[i] - second[i])];
  return { ...trigger, keep, offset };
}
