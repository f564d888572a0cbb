// Triggers that no two images share. Each changes an image by a rule, so it is a function, and has no picture.
import type { Dataset, ImageShape } from '../data/dataset.js';
import { type Random, seededRandom } from '../math/random.js';
import { indexes, largest } from '../math/statistics.js';
import { CounterpoisonError } from '../support/error.js';
import { stampWarp } from '../triggers/warp/trigger.js';

/**
 * - `filter`: a tone curve for each channel, as a photo filter has (Liu et al., 2019).
 * - `quantise`: few levels a channel (Wang et al., BppAttack).
 * - `encoder`: faint noise that a fixed random network makes of each image (after Li et al., ISSBA).
 * - `ink`: the image's own strongest edges, tinted (Zhang et al., Poison Ink).
 * - `rotate`: a turn about the centre (Wu et al., 2022).
 */
export type StyleName = (typeof STYLE_NAMES)[number];
export const STYLE_NAMES = ['filter', 'quantise', 'encoder', 'ink', 'rotate'] as const;

export interface StyleOptions {
  /** Chooses the curves, the network or the tint. Default 0. */
  seed?: number;
  /** Scales the change. Default 1. */
  strength?: number;
}

/** A trigger that changes one sample in place. `random` is seeded by the row. */
export type TriggerFunction = (sample: Float32Array, random: Random) => void;

/** Changes an image whose values run from 0 to 1. */
type Style = (shape: ImageShape, strength: number, random: Random) => (image: Float32Array) => void;

const STYLES: Record<StyleName, Style> = {
  filter([, , channels], strength, random) {
    const flip = random() < 0.5 ? 1 : -1;
    const gammas = indexes(channels).map((c) => 2 ** (flip * (-1) ** c * strength * (0.6 + 0.4 * random())));
    return (image) => image.forEach((value, i) => (image[i] = Math.max(0, value) ** gammas[i % channels]));
  },
  quantise(_, strength) {
    const steps = Math.max(1, Math.round(7 / strength));
    return (image) => image.forEach((value, i) => (image[i] = Math.round(value * steps) / steps));
  },
  encoder(shape, strength, random) {
    const [height, width, channels] = shape;
    const filters = (inputs: number, outputs: number): number[][] =>
      indexes(outputs).map(() => indexes(9 * inputs).map(() => 2 * random() - 1));
    const [first, second] = [filters(channels, 4), filters(4, channels)];
    return (image) => {
      // A steep sine scrambles the picture, so that the noise of two images has nothing in common.
      const hidden = convolve(image, shape, first).map((value) => Math.sin(20 * value));
      convolve(hidden, [height, width, 4], second).forEach(
        (value, i) => (image[i] += 0.1 * strength * Math.tanh(value / 2)),
      );
    };
  },
  ink(shape, strength, random) {
    const [height, width, channels] = shape;
    const lit = Math.floor(random() * channels);
    const sobel = [
      [-1, 0, 1, -2, 0, 2, -1, 0, 1],
      [-1, -2, -1, 0, 0, 0, 1, 2, 1],
    ].map((taps) => taps.flatMap((tap) => indexes(channels).fill(tap)));
    return (image) => {
      const slopes = convolve(image, shape, sobel);
      const sizes = indexes(height * width).map((pixel) => Math.hypot(slopes[2 * pixel], slopes[2 * pixel + 1]));
      for (const pixel of largest(sizes, Math.ceil(sizes.length / 8)))
        for (let c = 0; c < channels; c++) image[pixel * channels + c] += (c === lit ? 0.25 : -0.25) * strength;
    };
  },
  rotate(shape, strength) {
    const [height, width] = shape;
    const angle = (15 * strength * Math.PI) / 180;
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const flow = indexes(height * width).flatMap((pixel) => {
      const [y, x] = [Math.floor(pixel / width) - (height - 1) / 2, (pixel % width) - (width - 1) / 2];
      return [y * cos + x * sin - y, x * cos - y * sin - x];
    });
    return (image) => stampWarp(image, { shape, flow }, 1);
  },
};

export const isStyleName = (name: string): name is StyleName => Object.hasOwn(STYLES, name);

/**
 * One of the well-known triggers that differ in every image, made to fit a data set.
 *
 * @example plantAttack(data, { trigger: makeStyle('filter', data, { strength: 0.5 }), targetClass: 1 });
 */
export function makeStyle(
  name: StyleName,
  { shape, range }: Pick<Dataset, 'shape' | 'range'>,
  { seed, strength = 1 }: StyleOptions = {},
): TriggerFunction {
  if (!isStyleName(name)) refuse(`one of the styles ${STYLE_NAMES.join(', ')}, got ${String(name)}`);
  if (shape.length !== 3) refuse(`images of shape [height, width, channels], got [${shape.join(', ')}]`);
  if (!range) refuse('data with a range, such as [0, 255]');
  if (!(strength > 0 && strength < Infinity)) refuse(`a positive strength, got ${strength}`);
  const [low, high] = range;
  const change = STYLES[name]([shape[0], shape[1], shape[2]], strength, seededRandom(seed));
  return (sample) => {
    const image = sample.map((value) => (value - low) / (high - low));
    change(image);
    sample.set(image.map((value) => low + value * (high - low)));
  };
}

function refuse(need: string): never {
  throw new CounterpoisonError(`makeStyle needs ${need}.`);
}

/** A channel for each 3 × 3 filter, whose weights run by row, column and channel. Edges are repeated. */
function convolve(image: Float32Array, [height, width, channels]: ImageShape, filters: number[][]): Float32Array {
  const within = (at: number, length: number): number => Math.max(0, Math.min(length - 1, at));
  const out = new Float32Array(height * width * filters.length);
  for (let pixel = 0; pixel < height * width; pixel++)
    for (let tap = 0; tap < 9; tap++) {
      const y = within(Math.floor(pixel / width) + Math.floor(tap / 3) - 1, height);
      const source = (y * width + within((pixel % width) + (tap % 3) - 1, width)) * channels;
      for (let k = 0; k < filters.length; k++)
        for (let c = 0; c < channels; c++)
          out[pixel * filters.length + k] += filters[k][tap * channels + c] * image[source + c];
    }
  return out;
}
