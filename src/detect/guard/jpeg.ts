// What saving as JPEG does to an image (ITU-T T.81 and T.871, with colour at half the resolution), without the file.
import type { ImageShape } from '../../data/dataset.js';
import { indexes } from '../../math/statistics.js';

/** The quantisation tables of T.81, annex K, which are quality 50. */
// prettier-ignore
const LUMA = [
  16, 11, 10, 16, 24, 40, 51, 61, 12, 12, 14, 19, 26, 58, 60, 55,
  14, 13, 16, 24, 40, 57, 69, 56, 14, 17, 22, 29, 51, 87, 80, 62,
  18, 22, 37, 56, 68, 109, 103, 77, 24, 35, 55, 64, 81, 104, 113, 92,
  49, 64, 78, 87, 103, 121, 120, 101, 72, 92, 95, 98, 112, 100, 103, 99,
];
const CHROMA_CORNER = [17, 18, 24, 47, 18, 21, 26, 66, 24, 26, 56, 99, 47, 66, 99, 99];
const CHROMA = indexes(64).map((at) => (at < 32 && at % 8 < 4 ? CHROMA_CORNER[4 * (at >> 3) + (at % 8)] : 99));

const COSINES = Float32Array.from(indexes(64), (at) => {
  const [frequency, place] = [at >> 3, at % 8];
  return Math.cos(((2 * place + 1) * frequency * Math.PI) / 16) / (frequency === 0 ? Math.sqrt(8) : 2);
});
const INVERSE = COSINES.map((_, at) => COSINES[8 * (at % 8) + (at >> 3)]);

/** An image from 0 to 255 after a round trip at a quality from 1 to 100, as libjpeg scales it. Alpha stays. */
export function throughJpeg(image: Float32Array, [height, width, channels]: ImageShape, quality: number): Float32Array {
  const scale = quality < 50 ? 50 / quality : 2 - quality / 50;
  const [lumaSteps, chromaSteps] = [LUMA, CHROMA].map((table) =>
    table.map((step) => Math.max(1, Math.round(step * scale))),
  );
  const plane = (of: (at: number) => number): Float32Array =>
    new Float32Array(height * width).map((_, pixel) => of(pixel * channels));
  const isColour = channels >= 3;
  const grey = plane((at) =>
    isColour ? 0.299 * image[at] + 0.587 * image[at + 1] + 0.114 * image[at + 2] : image[at],
  );
  const [blue, red] = (
    isColour
      ? [
          [2, 1.772],
          [0, 1.402],
        ]
      : []
  ).map(([channel, gain]) => {
    const [rows, columns] = [Math.ceil(height / 2), Math.ceil(width / 2)];
    const full = plane((at) => (image[at + channel] - grey[at / channels]) / gain);
    const half = quantised(rescaled(full, height, width, rows, columns, 2), rows, columns, chromaSteps);
    return rescaled(half, rows, columns, height, width, 0.5).map((value) => value * gain);
  });
  const result = image.slice();
  quantised(
    grey.map((value) => value - 128),
    height,
    width,
    lumaSteps,
  ).forEach((value, pixel) => {
    const at = pixel * channels;
    result[at] = value + 128 + (isColour ? red[pixel] : 0);
    if (!isColour) return;
    result[at + 1] = value + 128 - (0.299 * red[pixel] + 0.114 * blue[pixel]) / 0.587;
    result[at + 2] = value + 128 + blue[pixel];
  });
  return result;
}

/** A plane read bilinearly at the centres of cells that are `step` pixels wide. */
function rescaled(
  plane: Float32Array,
  height: number,
  width: number,
  rows: number,
  columns: number,
  step: number,
): Float32Array {
  const place = (cell: number, size: number): number => Math.min(size - 1, Math.max(0, (cell + 0.5) * step - 0.5));
  const along = (line: number, x: number): number =>
    plane[line * width + Math.floor(x)] * (1 - (x % 1)) + plane[line * width + Math.ceil(x)] * (x % 1);
  return new Float32Array(rows * columns).map((_, at) => {
    const y = place(Math.floor(at / columns), height);
    const x = place(at % columns, width);
    return along(Math.floor(y), x) * (1 - (y % 1)) + along(Math.ceil(y), x) * (y % 1);
  });
}

/** Rounds the cosine transform of each 8 × 8 block, in place. A block that juts out repeats the edge. */
function quantised(plane: Float32Array, height: number, width: number, steps: readonly number[]): Float32Array {
  const [block, spare] = [new Float32Array(64), new Float32Array(64)];
  for (let top = 0; top < height; top += 8)
    for (let left = 0; left < width; left += 8) {
      for (let at = 0; at < 64; at++)
        block[at] = plane[Math.min(height - 1, top + (at >> 3)) * width + Math.min(width - 1, left + (at % 8))];
      transformRows(COSINES, block, spare);
      transformRows(COSINES, spare, block);
      for (let at = 0; at < 64; at++) block[at] = Math.round(block[at] / steps[at]) * steps[at];
      transformRows(INVERSE, block, spare);
      transformRows(INVERSE, spare, block);
      for (let at = 0; at < 64; at++)
        if (top + (at >> 3) < height && left + (at % 8) < width)
          plane[(top + (at >> 3)) * width + left + (at % 8)] = block[at];
    }
  return plane;
}

/** Writes each transformed row as a column, so that two calls transform both ways. */
function transformRows(basis: Float32Array, from: Float32Array, to: Float32Array): void {
  for (let k = 0; k < 8; k++)
    for (let row = 0; row < 8; row++) {
      let total = 0;
      for (let i = 0; i < 8; i++) total += basis[8 * k + i] * from[8 * row + i];
      to[8 * k + row] = total;
    }
}
