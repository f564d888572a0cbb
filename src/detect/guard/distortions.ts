// What a camera or an upload does to an image. Each gives a copy, distorted by a random amount.
import type { ImageShape, Range } from '../../data/dataset.js';
import { type Random, sample, uniform } from '../../math/random.js';
import { indexes, sum } from '../../math/statistics.js';
import { throughJpeg } from './jpeg.js';

export type Distortion = (
  image: Float32Array,
  like: { shape: ImageShape; range: Range },
  random: Random,
) => Float32Array;

const exposure: Distortion = (image, { range: [black] }, random) => {
  const gain = uniform(0.7, 1.1, random);
  return image.map((value) => black + gain * (value - black));
};

/** By a pixel, in any of the eight directions. */
const shift: Distortion = (image, { shape }, random) => {
  const [direction] = sample([0, 1, 2, 3, 5, 6, 7, 8], 1, random);
  const [down, across] = [Math.floor(direction / 3), direction % 3].map((tap) =>
    indexes(3).map((k) => Number(k === tap)),
  );
  return filtered(image, shape, down, across);
};

const blur: Distortion = (image, { shape }, random) => {
  const sigma = uniform(0.4, 1.2, random);
  const bell = indexes(5).map((k) => Math.exp(-((k - 2) ** 2) / (2 * sigma ** 2)));
  const taps = bell.map((weight) => weight / sum(bell));
  return filtered(image, shape, taps, taps);
};

const compression: Distortion = (image, { shape, range: [black, white] }, random) => {
  const level = (white - black) / 255;
  const bytes = image.map((value) => (value - black) / level);
  return throughJpeg(bytes, shape, uniform(30, 80, random)).map((value) => black + level * value);
};

export const DISTORTIONS: readonly Distortion[] = [exposure, shift, blur, compression];

/** A separable filter, which repeats the edge. */
function filtered(
  image: Float32Array,
  [height, width, channels]: ImageShape,
  down: number[],
  across: number[],
): Float32Array {
  function pass(from: Float32Array, taps: number[], size: number, stride: number): Float32Array {
    const [to, reach] = [new Float32Array(from.length), taps.length >> 1];
    for (let start = 0; start < from.length; start += size * stride)
      for (let place = 0; place < size; place++)
        taps.forEach((weight, k) => {
          const source = start + stride * Math.min(size - 1, Math.max(0, place + k - reach));
          for (let i = 0; i < stride; i++) to[start + place * stride + i] += weight * from[source + i];
        });
    return to;
  }
  return pass(pass(image, down, height, width * channels), across, width, channels);
}
