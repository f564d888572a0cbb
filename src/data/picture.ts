import type { ImageShape, Range } from './dataset.js';

/** An image in bytes, grey or RGB. */
export interface Picture {
  width: number;
  height: number;
  channels: 1 | 3;
  bytes: Uint8ClampedArray;
  /** A place for the page to ring, as shares of the width and the height. */
  spot?: Spot;
}

export type Spot = [across: number, down: number];

/** A sample's shape as an image's, if it is one. */
export function imageShape(shape: readonly number[]): ImageShape | undefined {
  return shape.length === 2 || shape.length === 3 ? [shape[0], shape[1], shape[2] ?? 1] : undefined;
}

/** The least and the greatest value. */
export function rangeOf(values: ArrayLike<number>): Range {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    low = Math.min(low, values[i]);
    high = Math.max(high, values[i]);
  }
  return [low, high];
}

/** Draws values with `range` from black to white. Channels past the third, such as alpha, are left out. */
export function toPicture(
  values: ArrayLike<number>,
  [height, width, depth]: ImageShape,
  range = rangeOf(values),
): Picture {
  const channels = depth >= 3 ? 3 : 1;
  const scale = 255 / (range[1] - range[0] || 1);
  const bytes = new Uint8ClampedArray(height * width * channels);
  for (let pixel = 0; pixel < height * width; pixel++)
    for (let c = 0; c < channels; c++) bytes[pixel * channels + c] = (values[pixel * depth + c] - range[0]) * scale;
  return { width, height, channels, bytes };
}

/** Draws values that are no pixels, with `range` from black through red and yellow to white. */
export function toHeatMap(values: ArrayLike<number>, [height, width]: ImageShape, [low, high]: Range): Picture {
  const heat = (at: number): number => (3 * (values[Math.floor(at / 3)] - low)) / (high - low || 1) - (at % 3);
  const bytes = Uint8ClampedArray.from({ length: 3 * height * width }, (_, at) => 255 * heat(at));
  return { width, height, channels: 3, bytes };
}
