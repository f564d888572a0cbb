import { sizeOf } from '../../data/dataset.js';
import { type Matrix, rowsOf } from '../../math/matrix.js';
import { type Random, sample, uniform } from '../../math/random.js';
import { sum } from '../../math/statistics.js';
import type { TriggerKind } from '../kind.js';
import { drawPattern } from './draw.js';
import { removePattern } from './remove.js';
import { patternScores } from './score.js';
import { isLocal, type PatternTrigger, stampPattern, touched } from './trigger.js';

/** A pattern that was planted on half of each image is recovered at half its strength, and 3 leaves room beyond that. */
const STRONGEST = 3;
const TILES = 4;

export const patternKind: TriggerKind<PatternTrigger> = {
  apply: stampPattern,
  remove: removePattern,
  score: patternScores,
  control,
  strongest: STRONGEST,
  variants: { 'in parts': inPart, 'in other places': moved },
  vary: (trigger, random) => ({
    strength: random() < 0.7 ? uniform(0.7, 1.3, random) : uniform(1.3, STRONGEST, random),
    trigger: random() < 0.2 ? inPart(trigger, random) : trigger,
  }),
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

/** The pattern on about two thirds of the tiles of a grid. */
function inPart(trigger: PatternTrigger, random: Random): PatternTrigger {
  const [height, width, channels] = trigger.shape;
  const shown = Array.from({ length: TILES * TILES }, () => random() < 2 / 3);
  const isShown = (at: number): boolean => {
    const pixel = Math.floor(at / channels);
    const [y, x] = [Math.floor(pixel / width), pixel % width];
    return shown[Math.floor((y * TILES) / height) * TILES + Math.floor((x * TILES) / width)];
  };
  return {
    ...trigger,
    keep: trigger.keep.map((value, at) => (isShown(at) ? value : 1)),
    offset: trigger.offset.map((value, at) => (isShown(at) ? value : 0)),
  };
}

/** The pattern shifted by a random amount, around the image's edges. */
function moved(trigger: PatternTrigger, random: Random): PatternTrigger {
  const [height, width, channels] = trigger.shape;
  const shift = channels * Math.floor(random() * height * width);
  const rolled = (values: number[]): number[] => values.slice(shift).concat(values.slice(0, shift));
  return { ...trigger, keep: rolled(trigger.keep), offset: rolled(trigger.offset) };
}
