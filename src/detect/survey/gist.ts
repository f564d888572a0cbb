import { type Matrix, rowsOf, zeros } from '../../math/matrix.js';
import { Photo } from '../../triggers/patch/photo.js';
import type { Survey } from './survey.js';

const [SIDE, CELLS, DIRECTIONS] = [16, 5, 12];
/** Cells of 4 pixels, 3 apart, cover the 16. */
const [CELL, STRIDE] = [4, 3];
/** A cell with a fifth of the usual cell's edges counts for half, so that noise on a blank is not made much of. */
const FAINT = 0.2;

/**
 * Histograms of oriented edges (Dalal & Triggs, 2005) of the grey image at 16 × 16, a row an image. An edge counts by
 * how far it exceeds the share `least` of its image's strongest.
 */
export function gist({ shape, range }: Pick<Survey, 'shape' | 'range'>, images: Matrix, least = 0): Matrix {
  const [photo, result] = [new Photo(shape, range), zeros(images.rows, CELLS * CELLS * DIRECTIONS)];
  const [grey, sizes, angles] = [0, 1, 2].map(() => new Float32Array(SIDE * SIDE));
  const at = (y: number, x: number): number =>
    grey[Math.min(SIDE - 1, Math.max(0, y)) * SIDE + Math.min(SIDE - 1, Math.max(0, x))];
  const histograms = rowsOf(result);
  rowsOf(images).forEach((image, row) => {
    const planes = photo.load(image).shrink(SIDE, SIDE);
    grey.fill(0);
    for (let i = 0; i < planes.length; i++) grey[i % grey.length] += planes[i];
    let [whole, strongest] = [1, 0];
    for (let y = 0, p = 0; y < SIDE; y++)
      for (let x = 0; x < SIDE; x++, p++) {
        const down = at(y + 1, x) - at(y - 1, x);
        const across = at(y, x + 1) - at(y, x - 1);
        sizes[p] = Math.sqrt(down * down + across * across);
        strongest = Math.max(strongest, sizes[p]);
        angles[p] = DIRECTIONS * (1 + Math.atan2(down, across) / (2 * Math.PI));
      }
    for (let p = 0; p < sizes.length; p++) whole += sizes[p] = Math.max(0, sizes[p] - least * strongest);
    const floor = (FAINT * whole * CELL * CELL) / grey.length;
    for (let cell = 0; cell < CELLS * CELLS; cell++) {
      const bins = histograms[row].subarray(cell * DIRECTIONS, (cell + 1) * DIRECTIONS);
      const corner = STRIDE * (Math.floor(cell / CELLS) * SIDE + (cell % CELLS));
      let total = floor;
      for (let k = 0; k < CELL * CELL; k++) {
        const p = corner + Math.floor(k / CELL) * SIDE + (k % CELL);
        const bin = Math.floor(angles[p]);
        bins[bin % DIRECTIONS] += sizes[p] * (1 - angles[p] + bin);
        bins[(bin + 1) % DIRECTIONS] += sizes[p] * (angles[p] - bin);
        total += sizes[p];
      }
      for (let bin = 0; bin < DIRECTIONS; bin++) bins[bin] = Math.sqrt(bins[bin] / total);
    }
  });
  return result;
}
