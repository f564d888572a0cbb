import type { TriggerBase } from '../base.js';

/** A fixed, smooth displacement of the pixels, as in WaNet (Nguyen & Tran, 2021). */
export interface WarpTrigger extends TriggerBase {
  kind: 'warp';
  /** For each pixel, how far down and then right it is read from, in pixels. */
  flow: number[];
  /** How a scan told warped images: a linear score of their sharpness. */
  matcher?: { weights: number[]; bias: number; level: number };
}

/** Warps one image in place, by bilinear resampling. `strength` scales the flow. */
export function stampWarp(
  image: Float32Array,
  { shape, flow }: Pick<WarpTrigger, 'shape'> & { flow: ArrayLike<number> },
  strength: number,
): void {
  const [height, width, channels] = shape;
  const source = image.slice();
  for (let y = 0, pixel = 0; y < height; y++)
    for (let x = 0; x < width; x++, pixel++) {
      const row = Math.min(height - 1, Math.max(0, y + strength * flow[2 * pixel]));
      const column = Math.min(width - 1, Math.max(0, x + strength * flow[2 * pixel + 1]));
      const [down, right] = [row - Math.floor(row), column - Math.floor(column)];
      const corner = (Math.floor(row) * width + Math.floor(column)) * channels;
      const [below, beside] = [down > 0 ? width * channels : 0, right > 0 ? channels : 0];
      for (let c = 0, at = corner; c < channels; c++, at++) {
        const upper = source[at] + right * (source[at + beside] - source[at]);
        const lower = source[at + below] + right * (source[at + below + beside] - source[at + below]);
        image[pixel * channels + c] = upper + down * (lower - upper);
      }
    }
}
