import { type ImageShape, type Range, sizeOf } from '../../data/dataset.js';
import { rangeOf, type Spot, toPicture } from '../../data/picture.js';
import { indexes } from '../../math/statistics.js';
import { clip } from '../base.js';
import type { Drawing } from '../kind.js';
import { type PatternTrigger, stampPattern } from './trigger.js';

/** The pattern on plain grey. Blends are made to be missed, so their contrast is raised until it fills the range. */
export function drawPattern(trigger: PatternTrigger): Drawing {
  const [low, high] = trigger.range ?? rangeOf(trigger.offset);
  const grey = (low + high) / 2;
  const image = new Float32Array(sizeOf(trigger.shape)).fill(grey);
  stampPattern(image, trigger, 1);
  clip(image, trigger.range);
  const [darkest, lightest] = rangeOf(image);
  const reach = Math.max(grey - darkest, lightest - grey);
  const gain = reach > 0 ? Math.max(1, Math.floor((high - grey) / reach + 0.1)) : 1;
  const shown: Range = [grey - (grey - low) / gain, grey + (high - grey) / gain];
  const spot = spotOf(
    image.map((value) => Number(Math.abs(value - grey) > reach / 4)),
    trigger.shape,
  );
  return {
    picture: { ...toPicture(image, trigger.shape, shown), spot },
    caption: `The trigger on plain grey${gain > 1 ? `, at ${gain} times its contrast` : ''}.`,
    faint: gain > 2,
  };
}

/** The centre of the changed values, if they span so little of the image that a reader would miss them. */
function spotOf(changed: Float32Array, [height, width, channels]: ImageShape): Spot | undefined {
  const pixels = indexes(changed.length)
    .filter((i) => changed[i])
    .map((i) => Math.floor(i / channels));
  const [left, right] = rangeOf(pixels.map((pixel) => pixel % width));
  const [top, bottom] = rangeOf(pixels.map((pixel) => Math.floor(pixel / width)));
  if (pixels.length === 0 || right - left + 1 > width / 12 || bottom - top + 1 > height / 12) return undefined;
  return [(left + right + 1) / 2 / width, (top + bottom + 1) / 2 / height];
}
