// A flow has two values a pixel, as in WarpTrigger. It is kept smooth by changing it only through a coarse grid.
import type { ImageShape } from '../../data/dataset.js';
import { stampWarp } from '../../triggers/warp/trigger.js';
import { type Matrix, rowOf, zeros } from '../../math/matrix.js';
import { dotRows, mixRows } from '../../math/products.js';
import { normal, type Random } from '../../math/random.js';
import { mean } from '../../math/statistics.js';
import { edited } from './hosts.js';

/** A row for each knot of a grid and each direction: the flow that moving it by one pixel makes, by cubic convolution (Keys, 1981). */
export function flowBasis([height, width]: ImageShape, knots: number): Matrix {
  const weight = (knot: number, at: number, length: number): number => {
    const d = Math.abs((at * (knots - 1)) / (length - 1) - knot);
    return d < 1 ? (1.5 * d - 2.5) * d * d + 1 : d < 2 ? ((-0.5 * d + 2.5) * d - 4) * d + 2 : 0;
  };
  const basis = zeros(2 * knots * knots, 2 * height * width);
  for (let knot = 0; knot < knots * knots; knot++)
    for (let y = 0; y < height; y++) {
      const down = weight(Math.floor(knot / knots), y, height);
      for (let x = 0; x < width && down !== 0; x++)
        for (const axis of [0, 1])
          basis.values[(2 * knot + axis) * basis.columns + 2 * (y * width + x) + axis] =
            down * weight(knot % knots, x, width);
    }
  return basis;
}

/** The mean displacement along an axis, in pixels. */
export function flowSize(flow: Float32Array): number {
  return mean(flow.map(Math.abs));
}

/** A flow scaled to a size. */
export function resized(flow: Float32Array, size: number): Float32Array {
  const factor = size / (flowSize(flow) || 1);
  return flow.map((value) => value * factor);
}

/** The flow for some displacements of the knots. */
export function flowOf(basis: Matrix, knots: Float32Array): Float32Array {
  return mixRows({ rows: basis.rows, columns: 1, values: knots }, basis).values;
}

export function randomFlow(basis: Matrix, size: number, random: Random): Float32Array {
  return resized(
    flowOf(
      basis,
      Float32Array.from({ length: basis.rows }, () => normal(random)),
    ),
    size,
  );
}

/** Warped copies of some images. */
export function warped(hosts: readonly { image: Float32Array }[], shape: ImageShape, flow: Float32Array): Matrix {
  return edited(hosts, (image) => stampWarp(image, { shape, flow }, 1));
}

/** The gradient with respect to the flow, from one with respect to each warped image. */
export function flowGradient(
  hosts: readonly { image: Float32Array }[],
  gradients: Matrix,
  [height, width, channels]: ImageShape,
  flow: Float32Array,
): Float32Array {
  const result = new Float32Array(flow.length);
  hosts.forEach(({ image }, i) => {
    const gradient = rowOf(gradients, i);
    for (let y = 0, pixel = 0; y < height; y++)
      for (let x = 0; x < width; x++, pixel++) {
        // Past the edge the true slope is 0. The edge's own is used, so that a flow can find its way back.
        const row = Math.min(height - 1.001, Math.max(0, y + flow[2 * pixel]));
        const column = Math.min(width - 1.001, Math.max(0, x + flow[2 * pixel + 1]));
        const down = row - Math.floor(row);
        const right = column - Math.floor(column);
        for (let c = 0, at = (Math.floor(row) * width + Math.floor(column)) * channels; c < channels; c++, at++) {
          const below = at + width * channels;
          const twist = image[below + channels] - image[below] - image[at + channels] + image[at];
          result[2 * pixel] += gradient[pixel * channels + c] * (image[below] - image[at] + right * twist);
          result[2 * pixel + 1] += gradient[pixel * channels + c] * (image[at + channels] - image[at] + down * twist);
        }
      }
  });
  return result;
}

/** Adam (Kingma & Ba, 2015) on a grid's knots. A call takes one step of about `rate` pixels against a gradient. */
export function flowStepper(basis: Matrix): (flow: Float32Array, gradient: Float32Array, rate: number) => Float32Array {
  const [first, second] = [new Float32Array(basis.rows), new Float32Array(basis.rows)];
  let steps = 0;
  return (flow, gradient, rate) => {
    steps++;
    const step = dotRows(basis, { rows: 1, columns: basis.columns, values: gradient }).values.map((slope, k) => {
      first[k] += 0.3 * (slope - first[k]);
      second[k] += 0.05 * (slope * slope - second[k]);
      return second[k] > 0 ? (rate * first[k]) / (1 - 0.7 ** steps) / Math.sqrt(second[k] / (1 - 0.95 ** steps)) : 0;
    });
    return flowOf(basis, step).map((change, at) => flow[at] - change);
  };
}
