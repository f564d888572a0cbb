import { indexes, quantile } from '../../../../math/statistics.js';
import { stored } from '../../../../triggers/base.js';
import { type Box, boxAt, carried, centreOf, Photo } from '../../../../triggers/patch/photo.js';
import type { PatchTrigger } from '../../../../triggers/patch/trigger.js';
import type { Survey } from '../../../survey/survey.js';
import type { Place } from './album.js';
import { type Outline, outlineOf, type Overlay } from './outline.js';

/** A picture that was cut out of some photos, where each of them shows it, and its outline's `jump`. */
export interface CutOut {
  trigger: PatchTrigger;
  places: Place[];
  jump: number;
}

/**
 * Lays photos over each other by their boxes, and cuts out the area about the box in which they agree: the sticker,
 * with its outline. `cell` is the side of a cell in pixels. Gives nothing where there is no such area.
 */
export function consensusOf(survey: Survey, places: readonly Place[], cell = 1): CutOut | undefined {
  const [height, width] = survey.shape;
  const { box: anchor } = places.toSorted((a, b) => a.box.width - b.box.width)[places.length >> 1];
  const longest = Math.max(height, width);
  const reach = Math.min(longest, Math.max(anchor.height, anchor.width) + 0.6 * longest);
  const overlay = overlayOf(survey, places, anchor, reach, cell);
  const outline = outlineOf(overlay, (height * width) / cell ** 2);
  return outline && cutOut(survey, overlay, outline, places);
}

/** The photos within a square of `reach` pixels about the anchor, each moved and resized so that its box lies on that. */
export function overlayOf(
  { shape, range }: Survey,
  places: readonly Place[],
  anchor: Box,
  reach: number,
  cell: number,
): Overlay {
  const side = Math.round(reach / cell);
  const loose = boxAt(...centreOf(anchor), side * cell);
  // On whole pixels, a sticker that keeps its place is read with no blur.
  const canvas = { ...loose, top: Math.round(loose.top), left: Math.round(loose.left) };
  const photo = new Photo(shape, range);
  const layers = places.map(({ shot, box }) => photo.load(shot.image).cut(carried(canvas, anchor, box), side, side));
  const size = side * side;
  const centre = new Float32Array(layers[0].length).fill(NaN);
  const spread = new Float32Array(size).fill(Infinity);
  const sorted = new Float32Array(layers.length);
  const insert = (value: number, count: number): void => {
    for (; count > 0 && sorted[count - 1] > value; count--) sorted[count] = sorted[count - 1];
    sorted[count] = value;
  };
  for (let first = 0; first < size; first++) {
    const present = layers.filter((layer) => !isNaN(layer[first]));
    if (present.length < Math.max(4, layers.length / 2)) continue;
    for (let at = first; at < centre.length; at += size) {
      for (let i = 0; i < present.length; i++) insert(present[i][at], i);
      centre[at] = (sorted[present.length >> 1] + sorted[(present.length - 1) >> 1]) / 2;
    }
    for (let i = 0; i < present.length; i++) {
      let distance = 0;
      for (let at = first; at < centre.length; at += size) distance += (present[i][at] - centre[at]) ** 2;
      insert(distance, i);
    }
    spread[first] = Math.sqrt(sorted[Math.floor(0.75 * present.length)] / shape[2]);
  }
  return { centre, spread, side, cell, canvas, anchor };
}

export function cutOut(
  { shape, range, level }: Survey,
  overlay: Overlay,
  { mask, jump }: Outline,
  laid: readonly Place[],
): CutOut {
  const { centre, side, cell, canvas, anchor } = overlay;
  const inside = indexes(mask.length).filter((at) => mask[at]);
  const [rows, columns] = [inside.map((at) => Math.floor(at / side)), inside.map((at) => at % side)].map((all) =>
    indexes(quantile(all, 1) + 1).slice(quantile(all, 0)),
  );
  const cells = rows.flatMap((y) => columns.map((x) => y * side + x));
  const grey = cells.flatMap((at) => indexes(shape[2]).map((c) => centre[c * side * side + at] || 0));
  const [values, opacity] = [stored(grey.map((value) => range[0] + level * value)), cells.map((at) => mask[at])];
  const [top, left] = [canvas.top + cell * rows[0], canvas.left + cell * columns[0]];
  const bounds = { top, left, height: cell * rows.length, width: cell * columns.length };
  const places = laid.map(({ shot, box }) => ({ shot, box: carried(bounds, anchor, box) }));
  const boxes = places.map(({ box }) => box);
  return {
    trigger: placed({ shape, range, size: [rows.length, columns.length], values, opacity }, boxes),
    places,
    jump,
  };
}

/** A picture as a trigger, at the places and sizes of the boxes in which it was seen. */
export function placed(
  picture: Pick<PatchTrigger, 'shape' | 'range' | 'size' | 'values' | 'opacity'>,
  boxes: readonly Box[],
): PatchTrigger {
  // A spread as small as `error` is the matcher's own.
  function span(of: (box: Box) => number, error: number, perUnit: number): [number, number] {
    const at = (share: number): number => Math.round(perUnit * quantile(boxes.map(of), share)) / perUnit;
    return quantile(boxes.map(of), 0.9) - quantile(boxes.map(of), 0.1) < error ? [at(0.5), at(0.5)] : [at(0), at(1)];
  }
  const [tops, lefts] = [span(({ top }) => top, 1.5, 1), span(({ left }) => left, 1.5, 1)];
  const scales = span(({ width }) => width / picture.size[1], 0.05, 20);
  return { formatVersion: 1, kind: 'patch', ...picture, tops, lefts, scales };
}
