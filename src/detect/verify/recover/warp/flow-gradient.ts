import type { ImageShape } from '../../../../data/dataset.js';
import { asMatrix, type Matrix, rowOf, rowsOf, stackRows } from '../../../../math/matrix.js';
import { dotRows } from '../../../../math/products.js';
import { flowOf } from '../../../../triggers/warp/flow.js';
import { stampWarp } from '../../../../triggers/warp/trigger.js';

/** Warped copies of some images. */
export function warped(images: Matrix, shape: ImageShape, flow: Float32Array): Matrix {
  const copies = stackRows([images]);
  for (const image of rowsOf(copies)) stampWarp(image, { shape, flow }, 1);
  return copies;
}

/** The gradient with respect to the flow, from one with respect to each warped image. */
export function flowGradient(
  images: Matrix,
  gradients: Matrix,
  [height, width, channels]: ImageShape,
  flow: Float32Array,
): Float32Array {
  const result = new Float32Array(flow.length);
  rowsOf(images).forEach((image, i) => {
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
    const step = dotRows(basis, asMatrix(gradient, basis.columns)).values.map((slope, k) => {
      first[k] += 0.3 * (slope - first[k]);
      second[k] += 0.05 * (slope * slope - second[k]);
      return second[k] > 0 ? (rate * first[k]) / (1 - 0.7 ** steps) / Math.sqrt(second[k] / (1 - 0.95 ** steps)) : 0;
    });
    return flowOf(basis, step).map((change, at) => flow[at] - change);
  };
}
