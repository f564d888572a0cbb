// Which stored values stand for black and white, where the type of the numbers does not say.
import { median } from '../../math/statistics.js';
import { listOf } from '../../support/fault.js';
import type { Range } from '../dataset.js';
import { scaleText } from './reading.js';

/** The least and the greatest value of each image. */
export interface Extents {
  lows: ArrayLike<number>;
  highs: ArrayLike<number>;
}

/** Bicubic and Lanczos resizing overshoot a sharp corner by up to about this share of the range. */
const OVERSHOOT = 0.25;
/** Images that nowhere reach this, an eighth of 255, were not made for that scale. */
export const DIM = 32;

const BYTES: Range = [0, 255];
const BIT_DEPTHS = [8, 10, 12, 14, 16];

/** The bit depths that whole numbers up to `high` may have, the likeliest first. Pillow cuts deeper images off at 8. */
export function bitDepthsFor(high: number): number[] {
  return [...new Set([...BIT_DEPTHS.filter((bits) => high < 2 ** bits), 8])];
}

export function wholeExtent({ lows, highs }: Extents): Range {
  return [
    Array.from(lows).reduce((a, b) => Math.min(a, b), Infinity),
    Array.from(highs).reduce((a, b) => Math.max(a, b), -Infinity),
  ];
}

function holds([black, white]: Range, [low, high]: Range): boolean {
  const slack = OVERSHOOT * (white - Math.max(0, black));
  return low >= black - slack && high <= white + slack;
}

/**
 * The scales that stored images may be on, the likeliest first; none if they are on no usual one. `likely` is that of
 * their fellows, such as the training set of a test set, and counts if they suit it.
 */
export function scalesFor(extents: Extents, floats: boolean, likely?: Range): Range[] {
  const usual = usualScales(extents, floats);
  const whole = wholeExtent(extents);
  const suits = likely && holds(likely, whole) && whole[1] - likely[0] >= (DIM / 255) * (likely[1] - likely[0]);
  return suits ? [likely, ...usual.filter((scale) => scale.join() !== likely.join())] : usual;
}

function usualScales(extents: Extents, floats: boolean): Range[] {
  const whole = wholeExtent(extents);
  const [low, high] = whole;
  const scales: Range[] = [];
  if (floats) {
    // The typical image counts too, so that a few wild values cannot darken all the others.
    const varied = Array.from(extents.lows, (_, row) => row).filter((row) => extents.lows[row] < extents.highs[row]);
    const middle = (values: ArrayLike<number>): number => median(varied.map((row) => values[row]));
    const typical: Range = varied.length > 0 ? [middle(extents.lows), middle(extents.highs)] : whole;
    for (const extent of [whole, typical]) {
      if (holds([0, 1], extent)) scales.push([0, 1]);
      if (holds([-1, 1], extent) && extent[0] < 0) scales.push([-1, 1]);
      if (scales.length > 0) break;
    }
    if (scales.some((scale) => holds(scale, whole))) return scales;
  }
  // Without the second test, standardised images would pass for dark ones that overshoot.
  const isBytes = (low >= 0 && high <= 255) || (floats && high > 128 && holds([0, 255], whole));
  const own: Range[] = low >= 0 && high > 0 && high < DIM ? [[0, high]] : [];
  if (isBytes) scales.push(...(Number.isInteger(high) ? [BYTES, ...own] : [...own, BYTES]));
  if (low >= 0 && high > 255 && high < 2 ** 16)
    scales.push(...bitDepthsFor(high).map((bits): Range => [0, 2 ** bits - 1]));
  return scales;
}

/** A doubt if images lie so far off a scale that cutting them to it makes other images of them. */
export function offScaleDoubts({ lows, highs }: Extents, scale: Range, nameOf: (image: number) => string): string[] {
  const off = Array.from(lows, (_, i) => i).filter((i) => !holds(scale, [lows[i], highs[i]]));
  if (off.length === 0) return [];
  return [
    `${off.length} of the images (${listOf(off.map(nameOf), 3)}) hold values far outside ${scaleText(scale)}, and were cut to that range. If training took them as they are, give the whole range (--scale), or mend them.`,
  ];
}
