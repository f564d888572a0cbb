import type { Random } from '../../math/random.js';
import type { TriggerBase } from '../base.js';
import type { Box } from './photo.js';

/** The places within `reach` rows and columns of one. */
export interface Neighbourhood {
  y: number;
  x: number;
  reach: number;
}

/** A small picture that may lie anywhere within a region, at one size or several. */
export interface PatchTrigger extends TriggerBase {
  kind: 'patch';
  size: [height: number, width: number];
  /** The picture, channels last. */
  values: number[];
  /** One value a pixel: 1 where the picture hides the image. */
  opacity: number[];
  /** The first and last row, and column, at which its top left corner was seen. */
  tops: [number, number];
  lefts: [number, number];
  /** The least and greatest magnification. */
  scales: [number, number];
  /** How a scan told its carriers: those that hold it at a distance below `cut` (see `patchFinder`). */
  matcher?: { cut: number; level: number; near?: Neighbourhood };
  /** On photos: the greatest mismatch at which a place counts as showing the patch. */
  tolerance?: number;
}

/** Where an image comes closest to showing a patch, and how surely it does. */
export interface Location {
  box: Box;
  score: number;
}

/** Puts the patch on one image in place, at a random place and size among its own. A `strength` below 1 fades it. */
export function stampPatch(image: Float32Array, trigger: PatchTrigger, strength: number, random: Random): void {
  const [height, width, channels] = trigger.shape;
  const scale = trigger.scales[0] + random() * (trigger.scales[1] - trigger.scales[0]);
  const [rows, columns] = trigger.size.map((side) => Math.max(1, Math.round(side * scale)));
  const place = ([first, last]: [number, number], room: number): number => {
    const end = Math.max(first, Math.min(last, room));
    return first + Math.floor(random() * (end - first + 1));
  };
  const [top, left] = [place(trigger.tops, height - rows), place(trigger.lefts, width - columns)];
  for (let i = Math.max(0, -top); i < Math.min(rows, height - top); i++)
    for (let j = Math.max(0, -left); j < Math.min(columns, width - left); j++) {
      const source =
        Math.floor(((i + 0.5) * trigger.size[0]) / rows) * trigger.size[1] +
        Math.floor(((j + 0.5) * trigger.size[1]) / columns);
      const cover = Math.min(1, strength * trigger.opacity[source]);
      const at = ((top + i) * width + left + j) * channels;
      for (let c = 0; c < channels; c++)
        image[at + c] += cover * (trigger.values[source * channels + c] - image[at + c]);
    }
}

export function moves({ tops, lefts }: PatchTrigger): boolean {
  return tops[0] < tops[1] || lefts[0] < lefts[1];
}
