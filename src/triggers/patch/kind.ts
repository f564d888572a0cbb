import { type ImageShape, isPhoto, sizeOf } from '../../data/dataset.js';
import { type Matrix, rowsOf, stackRows } from '../../math/matrix.js';
import { type Random, sample, uniform } from '../../math/random.js';
import { indexes } from '../../math/statistics.js';
import type { TriggerKind } from '../kind.js';
import { paintIn } from '../paint-in.js';
import { drawPatch } from './draw.js';
import { patchLocator } from './finder.js';
import type { Box } from './photo.js';
import { stickerLocator } from './sticker-finder.js';
import { type Location, moves, type PatchTrigger, stampPatch } from './trigger.js';

export const patchKind: TriggerKind<PatchTrigger> = {
  apply: stampPatch,
  remove,
  score(images, trigger) {
    const locate = locator(trigger);
    return Float32Array.from(rowsOf(images), (image) => locate(image).score);
  },
  control,
  // A patch is opaque already.
  strongest: 1,
  variants: (trigger) => ({ 'in other places': () => [{ trigger: anywhere(trigger), strength: 1 }] }),
  // A network that has learnt a patch in some places may know it in all.
  vary: (trigger, random) => ({
    trigger: random() < 1 / 3 ? anywhere(trigger) : trigger,
    strength: uniform(0.7, 1.6, random),
  }),
  name: (trigger) => (moves(trigger) ? 'a patch that moves' : 'a patch'),
  draw: drawPatch,
  lengths: ({ size, shape }) => ({ values: sizeOf(size) * shape[2], opacity: sizeOf(size) }),
};

function locator(trigger: PatchTrigger): (image: Float32Array) => Location {
  return isPhoto(trigger.shape) ? stickerLocator(trigger) : patchLocator(trigger);
}

function anywhere(trigger: PatchTrigger): PatchTrigger {
  return { ...trigger, tops: [0, trigger.shape[0]], lefts: [0, trigger.shape[1]] };
}

/** The positions of the values in a box, and within `margin` pixels of it, as far as they lie in the image. */
export function positionsIn(box: Box, [height, width, channels]: ImageShape, margin = 0): number[] {
  const span = (start: number, length: number, room: number): number[] =>
    indexes(Math.min(room, start + length + margin) >>> 0).slice(Math.max(0, Math.floor(start - margin)));
  const columns = span(box.left, box.width, width).flatMap((x) => indexes(channels).map((c) => x * channels + c));
  return span(box.top, box.height, height).flatMap((y) => columns.map((at) => y * width * channels + at));
}

/** Paints over the place that fits best. Compression and resizing smear a patch, and then a margin goes with it. */
function remove(images: Matrix, trigger: PatchTrigger): Matrix {
  const [locate, result] = [locator(trigger), stackRows([images])];
  for (const image of rowsOf(result)) {
    const { box, score } = locate(image);
    const margin = isPhoto(trigger.shape) ? 2 : Number(score < 0.95);
    paintIn(image, positionsIn(box, trigger.shape, margin), trigger.shape);
  }
  return result;
}

/** A piece of a plain image, of the same outline, from where the patch might lie. */
function control(trigger: PatchTrigger, plain: Matrix, random: Random): PatchTrigger {
  const { shape, size, tops, lefts } = trigger;
  const [top, left] = [tops, lefts].map(([first, last], axis) =>
    Math.max(0, Math.min(shape[axis] - size[axis], Math.round(uniform(first, last, random)))),
  );
  const [image] = sample(rowsOf(plain), 1, random);
  const positions = positionsIn({ top, left, height: size[0], width: size[1] }, shape);
  return { ...trigger, values: positions.map((at) => image[at]) };
}
