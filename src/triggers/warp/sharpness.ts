// Resampling blurs an image by an amount that the flow fixes at each place: not at all where it moves a whole number of
// pixels, and most half way between. The finest detail suffers most, so fourth differences show it best.
import type { ImageShape } from '../../data/dataset.js';

/** Describes where an image is sharp. Stored triggers hold weights for this description, so it must never change. */
export interface Sharpness {
  /** How many values a description has. */
  size: number;
  describe(image: Float32Array): Float32Array;
  /** The gradient of weights · describe(image), with respect to the image. */
  gradient(image: Float32Array, weights: ArrayLike<number>): Float32Array;
}

/** The description has at most this many cells a side. */
const CELLS = 16;
const MAPS = 5;

/**
 * The mean of log(1 + |d|) over each cell of the grey image, for five differences d in grey levels: the second and the
 * fourth down and across, and the second of the second. `level` is one grey level.
 */
export function sharpness([height, width, channels]: ImageShape, level: number, most = CELLS): Sharpness {
  const pixels = height * width;
  const cell = Math.ceil(Math.max(height, width) / most);
  const columns = Math.ceil(width / cell);
  const cells = Math.ceil(height / cell) * columns;
  const cellOf = Int32Array.from(
    { length: pixels },
    (_, p) => Math.floor(p / width / cell) * columns + Math.floor((p % width) / cell),
  );
  const grey = new Float32Array(pixels);
  const maps = Array.from({ length: MAPS }, () => new Float32Array(pixels));
  const products = new Float64Array(cells);

  // With the edge repeated, a second difference is its own transpose, so these two serve the gradient as well.
  function addDown(from: Float32Array, to: Float32Array): void {
    for (let p = 0; p < pixels; p++)
      to[p] += from[p < width ? p : p - width] + from[p + width < pixels ? p + width : p] - 2 * from[p];
  }
  function addAcross(from: Float32Array, to: Float32Array): void {
    for (let first = 0, last = width - 1; first < pixels; first += width, last += width)
      for (let p = first; p <= last; p++)
        to[p] += from[p > first ? p - 1 : p] + from[p < last ? p + 1 : p] - 2 * from[p];
  }
  function differences(image: Float32Array): void {
    for (let p = 0, at = 0; p < pixels; p++) {
      let total = 0;
      for (let c = 0; c < channels; c++) total += image[at++];
      grey[p] = total / (channels * level);
    }
    for (const map of maps) map.fill(0);
    addDown(grey, maps[0]);
    addAcross(grey, maps[1]);
    addDown(maps[0], maps[2]);
    addAcross(maps[1], maps[3]);
    addDown(maps[1], maps[4]);
  }

  return {
    size: MAPS * cells,
    describe(image) {
      differences(image);
      const description = new Float32Array(MAPS * cells);
      maps.forEach((map, m) => {
        // One logarithm of a product costs less than a sum of logarithms. It is taken early if the product grows large.
        products.fill(1);
        for (let p = 0; p < pixels; p++) {
          const k = cellOf[p];
          if ((products[k] *= 1 + Math.abs(map[p])) < 1e200) continue;
          description[m * cells + k] += Math.log(products[k]) / (cell * cell);
          products[k] = 1;
        }
        for (let k = 0; k < cells; k++) description[m * cells + k] += Math.log(products[k]) / (cell * cell);
      });
      return description;
    },
    gradient(image, weights) {
      differences(image);
      maps.forEach((map, m) => {
        for (let p = 0; p < pixels; p++)
          map[p] = (weights[m * cells + cellOf[p]] * Math.sign(map[p])) / (1 + Math.abs(map[p]));
      });
      addDown(maps[4], maps[1]);
      addAcross(maps[3], maps[1]);
      addDown(maps[2], maps[0]);
      addAcross(maps[1], grey.fill(0));
      addDown(maps[0], grey);
      const gradient = new Float32Array(pixels * channels);
      const scale = 1 / (channels * level * cell * cell);
      for (let p = 0, at = 0; p < pixels; p++) for (let c = 0; c < channels; c++) gradient[at++] = grey[p] * scale;
      return gradient;
    },
  };
}
