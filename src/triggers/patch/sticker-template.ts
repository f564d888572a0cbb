import { type Box, boxAt, centreOf, type Photo } from './photo.js';

/** A picture on a coarse grid, ready to be compared with boxes of photos. Values are in grey levels. */
export interface Template {
  rows: number;
  columns: number;
  /** The cells that the picture covers. */
  cells: Int32Array;
  /** The cells that it does not cover, on a grid with one more on each side. */
  around: Int32Array;
  /** The covered cells' values, a channel after the other. */
  values: Float32Array;
  means: number[];
  /** The mean square of the values about their channel's mean. */
  contrast: number;
  /** The variance that is forgiven a copy. It is more for thin strokes, whose colour JPEG mixes with the photo's. */
  noise: number;
  /** Room for the box that it is compared with. */
  scratch: Float32Array<ArrayBuffer>;
}

/** A place where a template was tried. `mismatch` is 0 for an exact copy, and about 1 for a blank of its mean colour. */
export interface Sighting {
  box: Box;
  mismatch: number;
}

/** The variance that JPEG and resampling leave between two copies of a flat picture is well under this. */
const NOISE = 15 ** 2;
/** How much of a difference in mean colour is forgiven, as a picture that is not quite opaque takes on the photo's. */
export const FORGIVEN = 0.75;

/** A template of the cells of a grid, as `Photo.cut` gives it, for which `covers` holds. */
export function templateOf(
  grid: Float32Array,
  rows: number,
  columns: number,
  covers: (cell: number) => boolean = () => true,
): Template {
  const [size, channels] = [rows * columns, grid.length / (rows * columns)];
  const cells = Int32Array.from({ length: size }, (_, cell) => cell).filter((at) => covers(at) && !isNaN(grid[at]));
  const values = new Float32Array(channels * cells.length);
  const means = new Array<number>(channels).fill(0);
  let contrast = 0;
  for (let c = 0; c < channels; c++) {
    cells.forEach((cell, i) => (means[c] += (values[c * cells.length + i] = grid[c * size + cell]) / cells.length));
    cells.forEach((cell) => (contrast += (grid[c * size + cell] - means[c]) ** 2 / values.length));
  }
  const inside = new Set(cells.map((at) => at + columns + 3 + 2 * Math.floor(at / columns)));
  const around = Int32Array.from({ length: (rows + 2) * (columns + 2) }, (_, at) => at).filter((at) => !inside.has(at));
  const noise = NOISE * (cells.length < size / 2 ? 4 : 1);
  const scratch = new Float32Array(grid.length);
  return { rows, columns, cells, around, noise, values, means, contrast, scratch };
}

/** The squared difference between a template and a box of a photo, over the template's own contrast. */
export function mismatchAt(photo: Photo, template: Template, box: Box): number {
  const { rows, columns, cells, values, means, contrast, noise } = template;
  const grid = photo.cut(box, rows, columns, template.scratch);
  let error = 0;
  let count = 0;
  for (let c = 0; c < means.length; c++) {
    let total = 0;
    count = 0;
    for (let i = 0; i < cells.length; i++) {
      const difference = grid[c * rows * columns + cells[i]] - values[c * cells.length + i];
      if (difference !== difference) continue;
      total += difference;
      error += difference * difference;
      count++;
    }
    error -= (FORGIVEN * total * total) / count;
  }
  // A sticker may hang a little over the photo's edge.
  if (count === 0 || count < 0.75 * cells.length) return Infinity;
  const blending = contrast < noise ? noise * blendsIn(photo, template, box) : 0;
  return (error / (count * means.length) + blending) / (contrast + noise);
}

/** A flat picture matches any flat area of its colour, so it must also stand out: how far what lies around it does not. */
function blendsIn(photo: Photo, { rows, columns, means, around }: Template, box: Box): number {
  const wider = boxAt(...centreOf(box), (box.height * (rows + 2)) / rows, (box.width * (columns + 2)) / columns);
  const grid = photo.cut(wider, rows + 2, columns + 2);
  let [alike, count] = [0, 0];
  for (const cell of around) {
    let distance = 0;
    for (let c = 0; c < means.length; c++) distance += (grid[c * (rows + 2) * (columns + 2) + cell] - means[c]) ** 2;
    if (isNaN(distance)) continue;
    alike += Math.exp(-distance / (4 * NOISE * means.length));
    count++;
  }
  return count === 0 ? 1 : (alike / count) ** 4;
}

/**
 * Moves and resizes a box until it fits the template best, by compass search. The steps go from `reach` to `finest`,
 * as shares of the box's side. A box that is still worse than `hopeless` after the coarse steps is given up.
 */
export function settle(
  photo: Photo,
  template: Template,
  start: Box,
  reach: number,
  hopeless = Infinity,
  finest = 0.004,
): Sighting {
  let best: Sighting = { box: start, mismatch: mismatchAt(photo, template, start) };
  for (let step = reach, tries = 0; step > finest && tries < 16; tries++) {
    if (best.mismatch > (step < reach ? 1 : 2.5) * hopeless) break;
    const before = best;
    for (let axis = 0; axis < 3; axis++)
      for (const sign of [1, -1]) {
        const { height, width } = best.box;
        const [y, x] = centreOf(best.box);
        const shift = sign * step * Math.sqrt(height * width);
        const scale = axis === 2 ? Math.exp(2 * sign * step) : 1;
        const box = boxAt(axis === 0 ? y + shift : y, axis === 1 ? x + shift : x, scale * height, scale * width);
        const mismatch = mismatchAt(photo, template, box);
        if (mismatch >= best.mismatch) continue;
        best = { box, mismatch };
        break;
      }
    if (best === before) step /= 2;
  }
  return best;
}
