import { correlate, type Taps } from '../../math/correlate.js';
import type { Range } from '../../data/dataset.js';
import type { PatchTrigger } from './trigger.js';
import { type Box, Photo } from './photo.js';
import { FORGIVEN, mismatchAt, settle, type Sighting, type Template, templateOf } from './sticker-template.js';

/** The fields of a patch that say what it looks like. */
export type Picture = Pick<PatchTrigger, 'size' | 'values' | 'opacity'>;

export interface StickerFinder {
  /** The best match at any place, and at any magnification in the range. */
  anywhere(photo: Photo, scales: readonly [number, number]): Sighting;
  /** The best match close to a box. */
  near(photo: Photo, box: Box): Sighting;
  /** Whether the picture is of one colour. Photos have such spots of their own, so its place is most of its identity. */
  flat: boolean;
}

/** Cells that cover the picture in the sweep of all places, and in the comparison at one place. */
const [COARSE_CELLS, FINE_CELLS] = [36, 200];
/** From one size tried to the next. Halfway between two, the rim of a coarse template is off by a quarter of a cell. */
const SCALE_STEP = 1.17;
/** How many of the sweep's best places get the close comparison. */
const FINALISTS = 3;
/** No copy is this bad once it is within a fiftieth of its place. */
const HOPELESS = 0.5;

/** Looks for a picture in photos: a sweep of all places on a coarse grid, and then a close look at the best few. */
export function stickerFinder(picture: Picture, range: Range): StickerFinder {
  const [coarse, fine] = [COARSE_CELLS, FINE_CELLS].map((cells) => onGrid(picture, range, cells));
  const [height, width] = picture.size;
  const near = (photo: Photo, box: Box): Sighting => settle(photo, fine, box, 0.03, HOPELESS);
  function anywhere(photo: Photo, [least, greatest]: readonly [number, number]): Sighting {
    const steps = Math.max(1, Math.ceil(Math.log(greatest / least) / Math.log(SCALE_STEP)));
    const places: Sighting[] = [];
    for (let step = 0; step < steps; step++) {
      const scale = least * (greatest / least) ** ((step + 0.5) / steps);
      for (const box of sweep(photo, coarse, scale * height, scale * width))
        places.push({ box, mismatch: mismatchAt(photo, fine, box) });
    }
    const [best, ...rest] = places.sort((a, b) => a.mismatch - b.mismatch).slice(0, FINALISTS);
    if (!best) return { box: { top: 0, left: 0, height, width }, mismatch: Infinity };
    return [best, ...rest.filter(({ mismatch }) => mismatch < Math.min(2 * HOPELESS, 1.5 * best.mismatch))]
      .map(({ box }) => near(photo, box))
      .reduce((a, b) => (b.mismatch < a.mismatch ? b : a));
  }
  return { anywhere, near, flat: fine.contrast < fine.noise };
}

/** The picture on a grid on which it covers about `cellCount` cells, less those that the photo shows through. */
function onGrid({ size: [height, width], values, opacity }: Picture, range: Range, cellCount: number): Template {
  const channels = values.length / opacity.length;
  const area = opacity.reduce((a, b) => a + b, 0);
  const colours = new Photo([height, width, channels], range).load(Float32Array.from(values));
  const cover = new Photo([height, width, 1], [0, 255]).load(Float32Array.from(opacity));
  // Thin strokes fill no coarse cell, and need a finer grid.
  for (let cell = Math.sqrt(area / cellCount); ; cell /= 1.3) {
    const [rows, columns] = [height, width].map((side) => Math.max(1, Math.round(side / Math.max(1, cell))));
    const covered = cover.shrink(rows, columns);
    const template = templateOf(colours.shrink(rows, columns), rows, columns, (at) => covered[at] > 0.85);
    if (template.cells.length >= cellCount / 2 || cell <= 1) return template;
  }
}

/** The two boxes of one size, apart from each other, that differ least from the template. Boxes are half a cell apart. */
function sweep(photo: Photo, template: Template, height: number, width: number): Box[] {
  const { channels, cells, values, means } = template;
  const [down, across] = [height / template.rows / 2, width / template.columns / 2];
  const [rows, columns] = [Math.round(photo.shape[0] / down), Math.round(photo.shape[1] / across)];
  const [lastRow, lastColumn] = [rows - 2 * template.rows, columns - 2 * template.columns];
  if (lastRow < 0 || lastColumn < 0 || cells.length === 0) return [];
  const size = rows * columns;
  const halves = photo.cut({ top: 0, left: 0, height: rows * down, width: columns * across }, rows, columns);
  // One plane a channel of whole cells, and a last one of their squares.
  const quarter = { weights: [0.25, 0.25, 0.25, 0.25], offsets: [0, 1, columns, columns + 1] };
  for (let i = 0; i < halves.length; i++) if (halves[i] !== halves[i]) halves[i] = 128;
  const [planes] = correlate(halves, [quarter], (channels + 1) * size);
  for (let c = 0; c < channels; c++)
    for (let i = 0; i < size; i++) planes[channels * size + i] += planes[c * size + i] ** 2;

  const offsets = Array.from(
    cells,
    (at) => 2 * (Math.floor(at / template.columns) * columns + (at % template.columns)),
  );
  const inPlane = (c: number): number[] => offsets.map((offset) => offset + c * size);
  const ones = offsets.map(() => 1);
  const squares: Taps = {
    weights: [...values.map((value) => -2 * value), ...ones],
    offsets: [...means, 0].flatMap((_, c) => inPlane(c)),
  };
  const totals = means.map((_, c) => ({ weights: ones, offsets: inPlane(c) }));
  const [errors, ...sums] = correlate(planes, [squares, ...totals], (lastRow + 1) * columns);
  sums.forEach((sum, c) => {
    const [expected, weight] = [means[c] * cells.length, FORGIVEN / cells.length];
    for (let i = 0; i < sum.length; i++) errors[i] -= weight * (sum[i] - expected) * (sum[i] - expected);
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
