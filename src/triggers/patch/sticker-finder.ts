import { correlate, type Taps } from '../../math/correlate.js';
import { mean, sum } from '../../math/statistics.js';
import { type Box, Photo } from './photo.js';
import { FORGIVEN, mismatchAt, settle, type Sighting, type Template, templateOf } from './sticker-template.js';
import { type Location, moves, type PatchTrigger } from './trigger.js';

/** Cells that cover the picture in the sweep of all places, and in the comparison at one place. */
const [COARSE_CELLS, FINE_CELLS] = [36, 200];
/** From one size tried to the next. Halfway between two, the rim of a coarse template is off by a quarter of a cell. */
const SCALE_STEP = 1.17;
/** An attacker's next copy may be this much smaller or larger than any that was seen. */
export const SCALE_MARGIN = 1.4;
/** How many of the sweep's best places get the close comparison. */
const FINALISTS = 3;
/** No copy is this bad once it is within a fiftieth of its place. */
const HOPELESS = 0.5;
/** Resampling leaves this mismatch between perfect copies, so a smaller one means no more. */
export const LEAST_MISMATCH = 0.01;
/** Copies mismatch by under 0.1, and the best place in a photo without one by about 0.4. */
const USUAL_TOLERANCE = 0.2;

/** A mismatch as a score from 0 to 1, which is a half at the tolerance. */
export const scoreOfMismatch = (mismatch: number, tolerance: number): number => tolerance / (tolerance + mismatch);

/** Prepares to look for a patch in photos: at its usual place, and else anywhere at about its sizes. Or only near a box. */
export function stickerLocator(trigger: PatchTrigger): (image: Float32Array, box?: Box) => Location & Sighting {
  const { shape, size, tops, lefts, scales, range = [0, 255], tolerance = USUAL_TOLERANCE } = trigger;
  const photo = new Photo(shape, range);
  const [coarse, fine] = [COARSE_CELLS, FINE_CELLS].map((cells) => onGrid(trigger, cells));
  const usual = { top: mean(tops), left: mean(lefts), height: mean(scales) * size[0], width: mean(scales) * size[1] };
  // Photos have spots of one colour of their own, so a flat picture's place is most of its identity.
  const staysPut = fine.contrast < fine.noise && !moves(trigger);
  // Copies of under 200 pixels match anywhere by chance, and cost the most to sweep for.
  const tiny = Math.min(Math.sqrt(200 / sum(trigger.opacity)), mean(scales));
  const [least, greatest] = [Math.max(scales[0] / SCALE_MARGIN, tiny), scales[1] * SCALE_MARGIN];
  const steps = Math.ceil(Math.log(greatest / least) / Math.log(SCALE_STEP));
  const near = (box: Box): Sighting => settle(photo, fine, box, 0.03, HOPELESS);

  function finalists(): Sighting[] {
    const places: Sighting[] = [];
    for (let step = 0; step < steps; step++) {
      const scale = least * (greatest / least) ** ((step + 0.5) / steps);
      for (const box of sweep(photo, coarse, scale * size[0], scale * size[1]))
        places.push({ box, mismatch: mismatchAt(photo, fine, box) });
    }
    const best = places.sort((a, b) => a.mismatch - b.mismatch).slice(0, FINALISTS);
    return best.filter(({ mismatch }, i) => i === 0 || mismatch < Math.min(2 * HOPELESS, 1.5 * best[0].mismatch));
  }
  return (image, only) => {
    photo.load(image);
    const there = near(only ?? usual);
    const others =
      only || staysPut || there.mismatch < 4 * LEAST_MISMATCH ? [] : finalists().map(({ box }) => near(box));
    const [other] = others.sort((a, b) => a.mismatch - b.mismatch);
    // An even picture fits about as well a little off its place, so the usual place gets the benefit of the doubt.
    const best = other && other.mismatch + LEAST_MISMATCH < there.mismatch ? other : there;
    return { ...best, score: scoreOfMismatch(best.mismatch, tolerance) };
  };
}

/** The picture on a grid on which it covers about `cellCount` cells, less those that the photo shows through. */
function onGrid({ size, values, opacity, shape, range = [0, 255] }: PatchTrigger, cellCount: number): Template {
  const colours = new Photo([...size, shape[2]], range).load(Float32Array.from(values));
  const cover = new Photo([...size, 1], [0, 255]).load(Float32Array.from(opacity));
  // Thin strokes fill no coarse cell, and need a finer grid.
  for (let cell = Math.sqrt(sum(opacity) / cellCount); ; cell /= 1.3) {
    const [rows, columns] = size.map((side) => Math.max(1, Math.round(side / Math.max(1, cell))));
    const covered = cover.shrink(rows, columns);
    const template = templateOf(colours.shrink(rows, columns), rows, columns, (at) => covered[at] > 0.85);
    if (template.cells.length >= cellCount / 2 || cell <= 1) return template;
  }
}

/** The two boxes of one size, apart from each other, that differ least from the template. */
function sweep(photo: Photo, template: Template, height: number, width: number): Box[] {
  const [{ cells, values, means }, channels] = [template, photo.shape[2]];
  // Boxes are half a cell apart, unless that is under a pixel.
  const parts = height * width < 4 * template.rows * template.columns ? 1 : 2;
  const [down, across] = [height / template.rows / parts, width / template.columns / parts];
  const [rows, columns] = [Math.round(photo.shape[0] / down), Math.round(photo.shape[1] / across)];
  const [lastRow, lastColumn] = [rows - parts * template.rows, columns - parts * template.columns];
  if (lastRow < 0 || lastColumn < 0 || cells.length === 0) return [];
  const size = rows * columns;
  const halves = photo.cut({ top: 0, left: 0, height: rows * down, width: columns * across }, rows, columns);
  // One plane a channel of whole cells, and a last one of their squares.
  const quarter = {
    weights: [0.25, 0.25, 0.25, 0.25],
    offsets: [0, 1, columns, columns + 1].map((at) => at * (parts - 1)),
  };
  for (let i = 0; i < halves.length; i++) if (halves[i] !== halves[i]) halves[i] = 128;
  const [planes] = correlate(halves, [quarter], (channels + 1) * size);
  for (let c = 0; c < channels; c++)
    for (let i = 0; i < size; i++) planes[channels * size + i] += planes[c * size + i] * planes[c * size + i];

  const offsets = Array.from(
    cells,
    (at) => parts * (Math.floor(at / template.columns) * columns + (at % template.columns)),
  );
  const inPlane = (c: number): number[] => offsets.map((offset) => offset + c * size);
  const ones = offsets.map(() => 1);
  const squares: Taps = {
    weights: [...values.map((value) => -2 * value), ...ones],
    offsets: [...means, 0].flatMap((_, c) => inPlane(c)),
  };
  const totals = means.map((_, c) => ({ weights: ones, offsets: inPlane(c) }));
  const [errors, ...sums] = correlate(planes, [squares, ...totals], (lastRow + 1) * columns);
  sums.forEach((total, c) => {
    const [expected, weight] = [means[c] * cells.length, FORGIVEN / cells.length];
    for (let i = 0; i < total.length; i++) errors[i] -= weight * (total[i] - expected) * (total[i] - expected);
  });

  return [0, 1].map(() => {
    let best = 0;
    for (let y = 0; y <= lastRow; y++)
      for (let at = y * columns; at <= y * columns + lastColumn; at++) if (errors[at] < errors[best]) best = at;
    const [y, x] = [Math.floor(best / columns), best % columns];
    for (let i = Math.max(0, y - 3); i <= Math.min(lastRow, y + 3); i++)
      errors.fill(Infinity, i * columns + Math.max(0, x - 3), i * columns + x + 4);
    return { top: y * down, left: x * across, height, width };
  });
}
