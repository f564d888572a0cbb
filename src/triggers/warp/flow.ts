// A flow has two values a pixel, as in WarpTrigger. It is kept smooth by changing it only through a coarse grid.
import type { ImageShape } from '../../data/dataset.js';
import { asMatrix, type Matrix, zeros } from '../../math/matrix.js';
import { mixRows } from '../../math/products.js';
import { normal, type Random } from '../../math/random.js';
import { mean } from '../../math/statistics.js';

/** The grid has this many knots a side. WaNet's has 4. */
const KNOTS = 6;

/** A row for each knot of a grid and each direction: the flow that moving it by one pixel makes, by cubic convolution (Keys, 1981). */
export function flowBasis([height, width]: ImageShape): Matrix {
  const weight = (knot: number, at: number, length: number): number => {
    const d = Math.abs((at * (KNOTS - 1)) / (length - 1) - knot);
    return d < 1 ? (1.5 * d - 2.5) * d * d + 1 : d < 2 ? ((-0.5 * d + 2.5) * d - 4) * d + 2 : 0;
  };
  const basis = zeros(2 * KNOTS * KNOTS, 2 * height * width);
  for (let knot = 0; knot < KNOTS * KNOTS; knot++)
    for (let y = 0; y < height; y++) {
      const down = weight(Math.floor(knot / KNOTS), y, height);
      for (let x = 0; x < width && down !== 0; x++)
        for (const axis of [0, 1])
          basis.values[(2 * knot + axis) * basis.columns + 2 * (y * width + x) + axis] =
            down * weight(knot % KNOTS, x, width);
    }
  return basis;
}

/** The mean displacement along an axis, in pixels. */
export function flowSize(flow: ArrayLike<number>): number {
  return mean(Array.from(flow, Math.abs));
}

/** A flow scaled to a size. */
export function resized(flow: Float32Array, size: number): Float32Array {
  const factor = size / (flowSize(flow) || 1);
  return flow.map((value) => value * factor);
}

/** The flow for some displacements of the knots. */
export function flowOf(basis: Matrix, knots: Float32Array): Float32Array {
  return mixRows(asMatrix(knots, 1), basis).values;
}

export function randomFlow(basis: Matrix, size: number, random: Random): Float32Array {
  const knots = Float32Array.from({ length: basis.rows }, () => normal(random));
  return resized(flowOf(basis, knots), size);
}
