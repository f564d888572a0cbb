import { type Box, boxAt, carried, centreOf, Photo } from '../../../../triggers/patch/photo.js';
import type { Picture } from '../../../../triggers/patch/sticker-finder.js';
import { indexes } from '../../../../math/statistics.js';
import type { Survey } from '../../../survey/survey.js';
import { outlineOf } from './outline.js';
import { boundsOf } from './regions.js';

/** A photo, and the box in it that shows the same thing as the other members' boxes do. */
export interface Member {
  image: Float32Array;
  box: Box;
}

/** What some photos have in common around their boxes. */
export interface Consensus {
  picture: Picture;
  /** Where each member shows it. */
  boxes: Box[];
  /** How sharply the agreement ends at the picture's outline, from 0 to about 1. */
  jump: number;
}

/**
 * Lays photos over each other by their boxes, and cuts out the area about the box in which they agree: the sticker,
 * with its outline. `coarseness` is the side of a cell in pixels. Gives nothing where there is no such area.
 */
export function consensusOf(
  { shape, range, level }: Pick<Survey, 'shape' | 'range' | 'level'>,
  members: readonly Member[],
  coarseness = 1,
): Consensus | undefined {
  const [height, width, channels] = shape;
  const { box: anchor } = [...members].sort((a, b) => a.box.width - b.box.width)[members.length >> 1];
  const reach = Math.min(
    Math.max(height, width),
    Math.max(anchor.height, anchor.width) + 0.6 * Math.max(height, width),
  );
  const side = Math.round(reach / coarseness);
  const loose = boxAt(...centreOf(anchor), side * coarseness);
  // On whole pixels, a sticker that keeps its place is read with no blur.
  const canvas = { ...loose, top: Math.round(loose.top), left: Math.round(loose.left) };
  const photo = new Photo(shape, range);
  const layers = members.map(({ image, box }) => photo.load(image).cut(carried(canvas, anchor, box), side, side));
  const { centre, spread } = overlay(layers, side * side);

  const inAnchor = indexes(side * side).filter((at) => {
    const [y, x] = [Math.floor(at / side) - side / 2, (at % side) - side / 2];
    return Math.abs(y) * coarseness < anchor.height / 2 && Math.abs(x) * coarseness < anchor.width / 2;
  });
  const outline = outlineOf({ centre, spread, side }, inAnchor, coarseness, (height * width) / coarseness ** 2);
  if (!outline) return undefined;
  const { mask, jump } = outline;

  const bounds = boundsOf(mask, side);
  const cells = indexes(bounds.height * bounds.width).map(
    (i) => (bounds.top + Math.floor(i / bounds.width)) * side + bounds.left + (i % bounds.width),
  );
  const box = {
    top: canvas.top + coarseness * bounds.top,
    left: canvas.left + coarseness * bounds.left,
    height: coarseness * bounds.height,
    width: coarseness * bounds.width,
  };
  return {
    picture: {
      size: [bounds.height, bounds.width],
      values: cells.flatMap((at) =>
        indexes(channels).map((c) => range[0] + level * (centre[c * side * side + at] || 0)),
      ),
      opacity: cells.map((at) => mask[at]),
    },
    jump,
    boxes: members.map((member) => carried(box, anchor, member.box)),
  };
}

/** Each value's median over the layers, and for each cell the distance from it within which three layers in four lie. */
function overlay(layers: Float32Array[], size: number): { centre: Float32Array; spread: Float32Array } {
  const channels = layers[0].length / size;
  const centre = new Float32Array(layers[0].length).fill(NaN);
  const spread = new Float32Array(size).fill(Infinity);
  const sorted = new Float32Array(layers.length);
  const insert = (value: number, count: number): void => {
    for (; count > 0 && sorted[count - 1] > value; count--) sorted[count] = sorted[count - 1];
    sorted[count] = value;
  };
  for (let cell = 0; cell < size; cell++) {
    const present = layers.filter((layer) => !isNaN(layer[cell]));
    if (present.length < Math.max(4, layers.length / 2)) continue;
    for (let at = cell; at < centre.length; at += size) {
      for (let i = 0; i < present.length; i++) insert(present[i][at], i);
      centre[at] = (sorted[present.length >> 1] + sorted[(present.length - 1) >> 1]) / 2;
    }
    for (let i = 0; i < present.length; i++) {
      let distance = 0;
      for (let at = cell; at < centre.length; at += size) distance += (present[i][at] - centre[at]) ** 2;
      insert(distance, i);
    }
    spread[cell] = Math.sqrt(sorted[Math.floor(0.75 * present.length)] / channels);
  }
  return { centre, spread };
}
