import {
  asMatrix,
  centredRows,
  fromRows,
  type Matrix,
  rowOf,
  sliceRows,
  transposed,
  zeros,
} from '../../math/matrix.js';
import { dotRows, mixRows } from '../../math/products.js';
import { indexes } from '../../math/statistics.js';
import type { Survey } from './survey.js';

const [SIDE, CELLS, DIRECTIONS] = [16, 5, 12];
/** Cells of 4 pixels, 3 apart, cover the 16. */
const [CELL, STRIDE] = [4, 3];
/** A cell with a fifth of the usual cell's edges counts for half, so that noise on a blank is not made much of. */
const FAINT = 0.2;
/** A slope under this many grey levels is the rounding of the means, which a blank image must not show as edges. */
const ROUNDING = 0.01;

/**
 * Histograms of oriented edges (Dalal & Triggs, 2005) of the grey image at 16 × 16, a row an image. An edge counts by
 * how far it exceeds the share `least` of its image's strongest.
 */
export function gist({ shape, range }: Pick<Survey, 'shape' | 'range'>, images: Matrix, least = 0): Matrix {
  const [height, width, channels] = shape;
  const result = zeros(images.rows, CELLS * CELLS * DIRECTIONS);
  const { values } = centredRows(images, new Float32Array(images.columns).fill(range[0]));
  const lines = dotRows(asMatrix(values, width * channels), averager(width, channels));
  const [down, level] = [transposed(averager(height, 1)), (range[1] - range[0]) / 255];
  const edges = { sizes: new Float32Array(SIDE * SIDE), angles: new Float32Array(SIDE * SIDE) };
  for (let row = 0; row < images.rows; row++) {
    findEdges(mixRows(down, sliceRows(lines, row * height, (row + 1) * height)).values, level, edges);
    countEdges(edges, least, rowOf(result, row));
  }
  return result;
}

/** The weights that cut a line of pixels into 16 equal stretches, and give each one's mean, summed over the channels. */
function averager(length: number, channels: number): Matrix {
  const step = length / SIDE;
  return fromRows(
    indexes(SIDE).map((k) =>
      indexes(length * channels).map((at) => {
        const pixel = Math.floor(at / channels);
        return Math.max(0, Math.min(pixel + 1, (k + 1) * step) - Math.max(pixel, k * step)) / step;
      }),
    ),
  );
}

/** For each pixel: the slope in grey levels, and its direction in bins. */
type Edges = Record<'sizes' | 'angles', Float32Array>;

function findEdges(grey: Float32Array, level: number, { sizes, angles }: Edges): void {
  for (let y = 0, p = 0; y < SIDE; y++)
    for (let x = 0; x < SIDE; x++, p++) {
      const down = grey[y < SIDE - 1 ? p + SIDE : p] - grey[y > 0 ? p - SIDE : p];
      const across = grey[x < SIDE - 1 ? p + 1 : p] - grey[x > 0 ? p - 1 : p];
      const size = Math.sqrt(down * down + across * across) / level;
      sizes[p] = size < ROUNDING ? 0 : size;
      angles[p] = DIRECTIONS * (1 + Math.atan2(down, across) / (2 * Math.PI));
    }
}

function countEdges({ sizes, angles }: Edges, least: number, bins: Float32Array): void {
  let [whole, strongest] = [1, 0];
  for (let p = 0; p < sizes.length; p++) strongest = Math.max(strongest, sizes[p]);
  for (let p = 0; p < sizes.length; p++) whole += sizes[p] = Math.max(0, sizes[p] - least * strongest);
  const floor = (FAINT * whole * CELL * CELL) / sizes.length;
  for (let i = 0, first = 0; i < CELLS; i++)
    for (let j = 0; j < CELLS; j++, first += DIRECTIONS) {
      let total = floor;
      for (let y = STRIDE * i; y < STRIDE * i + CELL; y++)
        for (let p = y * SIDE + STRIDE * j, end = p + CELL; p < end; p++) {
          const bin = angles[p] | 0;
          bins[first + (bin % DIRECTIONS)] += sizes[p] * (1 - angles[p] + bin);
          bins[first + ((bin + 1) % DIRECTIONS)] += sizes[p] * (angles[p] - bin);
          total += sizes[p];
        }
      for (let at = first; at < first + DIRECTIONS; at++) bins[at] = Math.sqrt(bins[at] / total);
    }
}
