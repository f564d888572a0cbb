import { type Matrix, rowOf, zeros } from '../math/matrix.js';
import { copyOut, scratch } from '../math/simd.js';
import { type ImageShape, sizeOf } from './dataset.js';

/** The shape of an image after `shrink`. */
export function shrunkShape([height, width, channels]: ImageShape, factor: number): ImageShape {
  return [Math.ceil(height / factor), Math.ceil(width / factor), channels];
}

/** Images made smaller by a whole factor, each pixel the mean of a block. A factor of 1 gives the same matrix. */
export function shrink(images: Matrix, shape: ImageShape, factor: number): Matrix {
  if (factor === 1) return images;
  const [height, width, channels] = shape;
  const result = zeros(images.rows, sizeOf(shrunkShape(shape, factor)));
  const [band, out] = [images.columns + 4, images.columns + width * channels + 8];
  const { loops, heap } = scratch(out + result.columns);
  for (let row = 0; row < images.rows; row++) {
    heap.set(rowOf(images, row));
    loops.shrink(0, 4 * band, 4 * out, height, width, channels, factor);
    copyOut(heap, out, 0, result, row, 1);
  }
  return result;
}
