import { type ImageShape, type Range, sizeOf } from '../../data/dataset.js';
import { rangeOf, type Spot, toHeatMap, toPicture } from '../../data/picture.js';
import { indexes } from '../../math/statistics.js';
import { clip } from '../base.js';
import type { Drawing } from '../kind.js';
import { type PatternTrigger, stampPattern, touched } from './trigger.js';

/** The pattern on plain grey. Blends are made to be missed, so their contrast is raised until it fills the range. */
export function drawPattern(trigger: PatternTrigger): Drawing {
  if (!trigger.range && trigger.shape[2] === 1) return drawHeatMap(trigger);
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

/** Values without a range are no pixels, and have no grey. What the pattern leaves alone is black. */
function drawHeatMap(trigger: PatternTrigger): Drawing {
  const changed = touched(trigger);
  const [low, high] = rangeOf(changed.map((at) => trigger.offset[at]));
  const floor = low - (high - low || 1) / 2;
  const [cells, isChanged] = [floor, 0].map((value) => new Float32Array(trigger.offset.length).fill(value));
  for (const at of changed) [cells[at], isChanged[at]] = [trigger.offset[at], 1];
  const verb = changed.every((at) => trigger.keep[at] === 0) ? 'sets' : 'mixes in';
  const [least, most] = [low, high].map((value) => Number(value.toPrecision(3)));
  return {
    picture: { ...toHeatMap(cells, trigger.shape, [floor, high]), spot: spotOf(isChanged, trigger.shape) },
    caption: `The trigger as a heat map. It ${verb} ${low < high ? `values from ${least} (red) to` : 'the value'} ${most} (white), and leaves what is black alone.`,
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
