// Cutting, pasting and erasing small parts of an image.
import type { ImageShape } from '../../data/dataset.js';
import type { Template } from '../../triggers/patch/finder.js';

/** A template, and the place of its top left corner. */
export interface Placed {
  template: Template;
  top: number;
  left: number;
}

/** The square of an image around a centre, moved inside the image where it would stick out. */
export function cutWindow(image: Float32Array, shape: ImageShape, y: number, x: number, side: number): Placed {
  const [height, width, channels] = shape;
  const [rows, columns] = [Math.min(side, height), Math.min(side, width)];
  const top = Math.max(0, Math.min(height - rows, y - (rows >> 1)));
  const left = Math.max(0, Math.min(width - columns, x - (columns >> 1)));
  const values: number[] = [];
  for (let i = top; i < top + rows; i++)
    values.push(...image.subarray((i * width + left) * channels, (i * width + left + columns) * channels));
  const opacity = new Array<number>(rows * columns).fill(1);
  return { template: { shape, size: [rows, columns], values, opacity }, top, left };
}

/** The whole of a template's box and one pixel around it, as something to erase: it has no values. */
export function withMargin({ template: { shape, size }, top, left }: Placed): Placed {
  const [first, leftmost] = [Math.max(0, top - 1), Math.max(0, left - 1)];
  const [rows, columns] = [
    Math.min(shape[0], top + size[0] + 1) - first,
    Math.min(shape[1], left + size[1] + 1) - leftmost,
  ];
  const opacity = new Array<number>(rows * columns).fill(1);
  return { template: { shape, size: [rows, columns], values: [], opacity }, top: first, left: leftmost };
}

/** Calls `visit` with each opaque pixel's index in the image, and in the template. */
function eachOpaque({ template, top, left }: Placed, visit: (pixel: number, source: number) => void): void {
  const [width, columns] = [template.shape[1], template.size[1]];
  template.opacity.forEach((opacity, source) => {
    if (opacity > 0.5) visit((top + Math.floor(source / columns)) * width + left + (source % columns), source);
  });
}

/** Puts a template on an image, in place. */
export function paste(image: Float32Array, placed: Placed): void {
  const { shape, values } = placed.template;
  const channels = shape[2];
  eachOpaque(placed, (pixel, source) => {
    for (let c = 0; c < channels; c++) image[pixel * channels + c] = values[source * channels + c];
  });
}

/** Paints over what a template covers, in place: from the edge inwards, each pixel takes the mean of its known neighbours. */
export function erase(image: Float32Array, placed: Placed): void {
  const [height, width, channels] = placed.template.shape;
  const unknown = new Set<number>();
  eachOpaque(placed, (pixel) => unknown.add(pixel));
  const knownAround = (pixel: number): number[] => {
    const [y, x] = [Math.floor(pixel / width), pixel % width];
    const around: number[] = [];
    for (let i = Math.max(0, y - 1); i <= Math.min(height - 1, y + 1); i++)
      for (let j = Math.max(0, x - 1); j <= Math.min(width - 1, x + 1); j++)
        if (!unknown.has(i * width + j)) around.push(i * width + j);
    return around;
  };
  for (;;) {
    const edge = [...unknown]
      .map((pixel) => ({ pixel, around: knownAround(pixel) }))
      .filter(({ around }) => around.length > 0);
    if (edge.length === 0) return;
    for (const { pixel, around } of edge) {
      for (let c = 0; c < channels; c++)
        image[pixel * channels + c] =
          around.reduce((total, other) => total + image[other * channels + c], 0) / around.length;
      unknown.delete(pixel);
    }
  }
}

/** The centre of the 3 × 3 window in which a value a pixel sums to most. The centre counts double, to settle ties. */
export function peakOf(map: Float32Array, [height, width]: ImageShape): { y: number; x: number } {
  let [best, most] = [0, -Infinity];
  for (let y = 1; y + 1 < height; y++)
    for (let at = y * width + 1; at < (y + 1) * width - 1; at++) {
      let total = map[at];
      for (let row = at - width; row <= at + width; row += width) total += map[row - 1] + map[row] + map[row + 1];
      if (total > most) [best, most] = [at, total];
    }
  return { y: Math.floor(best / width), x: best % width };
}
