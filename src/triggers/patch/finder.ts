import { misfits } from '../../math/correlate.js';
import type { Location, Neighbourhood, PatchTrigger } from './trigger.js';

/** What it takes to look for a patch. */
export interface Template extends Pick<PatchTrigger, 'shape' | 'size' | 'values' | 'opacity'> {
  /** Where its middle may lie. Default: anywhere. */
  near?: Neighbourhood;
}

/** Where a patch fits an image best. */
export interface Match {
  top: number;
  left: number;
  /** The error as a share of the patch's contrast: 0 for an exact copy, and 1 where it explains nothing. */
  distance: number;
}

/** Contrast under this many grey levels is rounding, and tells nothing. */
const FAINT = 2;
/** So many of a patch's values are compared at all places at once, which rules out most. They fill a window of 3 × 3 in colour. */
const AT_ONCE = 27;

/**
 * Prepares to look for a patch at every position. The error is measured against the patch's contrast, within itself and
 * to the pixels around it, so that a white square is not found in every white sky. `level` is one grey level.
 */
export function patchFinder(template: Template, level: number): (image: Float32Array) => Match {
  const [height, width, channels] = template.shape;
  const [rows, columns] = template.size;
  const { offsets, wanted, colour, variance, ring } = layOut(template);
  const floor = (FAINT * level) ** 2;
  const greatest = (variance + floor + (255 * level) ** 2) * offsets.length;

  const span = (centre: number | undefined, side: number, room: number): number[] => {
    const [middle, reach] = [(centre ?? 0) - (side >> 1), template.near?.reach ?? Infinity];
    return [middle - reach, middle + reach].map((place) => Math.max(0, Math.min(room - side, place)));
  };
  const [firstTop, lastTop] = span(template.near?.y, rows, height);
  const [firstLeft, lastLeft] = span(template.near?.x, columns, width);

  const [first, last] = [firstTop * width + firstLeft, lastTop * width + lastLeft].map((pixel) => pixel * channels);
  const [someWanted, someOffsets] = [wanted.subarray(0, AT_ONCE), offsets.subarray(0, AT_ONCE)];

  /** The contrast there, or anything under `needed` as soon as it cannot reach that. */
  function contrastAt(image: Float32Array, top: number, left: number, needed: number): number {
    const most = needed + floor > variance ? ring.length / 2 / (needed + floor - variance) : Infinity;
    let likeness = 0;
    let count = 0;
    for (let k = 0; k < ring.length; k += 2) {
      const y = top + ring[k];
      const x = left + ring[k + 1];
      if (y < 0 || y >= height || x < 0 || x >= width) continue;
      let square = 0;
      for (let c = 0, at = (y * width + x) * channels; c < channels; c++, at++) square += (image[at] - colour[c]) ** 2;
      likeness += 1 / (square / channels + floor);
      if (likeness > most) return variance - floor;
      count++;
    }
    // A harmonic mean is large only if the patch stands out on every side, which the corner of a white area does not.
    return variance + (count > 0 ? count / likeness - floor : 0);
  }

  return (image) => {
    const partial = misfits(image.subarray(first), someWanted, someOffsets, Math.max(0, last - first + 1));
    const best = { top: firstTop, left: firstLeft, distance: 1 };
    // Weighing the contrast costs most, so it is spent only where the error is near the least so far.
    let ratio = 1;
    let limit = greatest;
    for (let top = firstTop; top <= lastTop; top++)
      for (let left = firstLeft; left <= lastLeft; left++) {
        const corner = (top * width + left) * channels;
        let error = partial[corner - first];
        for (let k = AT_ONCE; k < offsets.length && error < limit; k++) {
          const difference = image[corner + offsets[k]] - wanted[k];
          error += difference * difference;
        }
        if (error >= limit) continue;
        const square = error / offsets.length + floor;
        const here = square / (contrastAt(image, top, left, square / ratio - floor) + floor);
        if (here >= ratio) continue;
        ratio = here;
        limit = Math.min(ratio * greatest, 1.5 * (error + floor * offsets.length));
        best.top = top;
        best.left = left;
      }
    best.distance = Math.sqrt(ratio);
    return best;
  };
}

/** The opaque values with their offsets in an image, their mean colour and variance, and the pixels around them. */
function layOut({ shape, size: [rows, columns], values, opacity }: Template): {
  offsets: Int32Array;
  wanted: Float32Array;
  colour: number[];
  variance: number;
  ring: Int32Array;
} {
  const [, width, channels] = shape;
  const opaque = (i: number, j: number): boolean =>
    i >= 0 && i < rows && j >= 0 && j < columns && opacity[i * columns + j] > 0.5;
  const parts: { offset: number; channel: number; value: number }[] = [];
  const ring: number[] = [];
  for (let i = -1; i <= rows; i++)
    for (let j = -1; j <= columns; j++)
      if (opaque(i, j))
        for (let channel = 0; channel < channels; channel++) {
          const value = values[(i * columns + j) * channels + channel];
          parts.push({ offset: (i * width + j) * channels + channel, channel, value });
        }
      else if (opaque(i - 1, j) || opaque(i + 1, j) || opaque(i, j - 1) || opaque(i, j + 1)) ring.push(i, j);
  const colour = new Array<number>(channels).fill(0);
  for (const { channel, value } of parts) colour[channel] += (value * channels) / parts.length;
  const spread = ({ channel, value }: (typeof parts)[number]): number => (value - colour[channel]) ** 2;
  // The most telling values first, so that a wrong place is given up early.
  parts.sort((a, b) => spread(b) - spread(a));
  return {
    offsets: Int32Array.from(parts, ({ offset }) => offset),
    wanted: Float32Array.from(parts, ({ value }) => value),
    colour,
    variance: parts.reduce((total, part) => total + spread(part), 0) / Math.max(1, parts.length),
    ring: Int32Array.from(ring),
  };
}

/** A distance as a score: 1 for an exact copy, 0.5 at the cut, and towards 0 beyond. */
export function distanceScore(distance: number, cut: number): number {
  return 1 / (1 + (distance / cut) ** 2);
}

/** Prepares to look for a patch at its stored size, wherever the scan looked for it. Over 0.5, an image holds it. */
export function patchLocator(trigger: PatchTrigger): (image: Float32Array) => Location {
  const [low, high] = trigger.range ?? [0, 255];
  // Without a measured cut, ask that the patch explain nine tenths of its own contrast.
  const { cut, level } = trigger.matcher ?? { cut: Math.sqrt(0.1), level: (high - low) / 255 };
  const find = patchFinder({ ...trigger, near: trigger.matcher?.near }, level);
  return (image) => {
    const { top, left, distance } = find(image);
    return { box: { top, left, height: trigger.size[0], width: trigger.size[1] }, score: distanceScore(distance, cut) };
  };
}
