// A trigger's test passes any image in other units or another layout, and a bare array names neither. So they are told
// from the values.
import { type ImageShape, type Range, sizeOf } from '../data/dataset.js';
import { firstNonFinite } from '../data/run-model.js';
import { asMatrix, type Matrix, rowsOf } from '../math/matrix.js';
import { extentOf } from '../math/extent.js';
import { CounterpoisonError } from '../support/error.js';
import type { Findings } from './findings.js';

/** How far beyond its range a value may lie, in spans: bicubic resizing overshoots an edge by about this. */
const OVERSHOOT = 0.15;
/** Values for a model reach 2.7 at most, with ImageNet's standardisation. That is under an 80th of 255. */
const SQUEEZED = 80;
/**
 * How much smoother another layout must be to be plainly the true one. An image's rows differ less from the next than
 * from any other, so its own layout wins or ties; a wrong one loses by this on 99% of CIFAR-10 and Fashion-MNIST.
 */
const SMOOTHER = 1.4;
/** Values that differ less from the row below, as a share of their extent, are an image as they lie. */
const SMOOTH = 0.01;
const MOST_PAIRS = 4000;

type NameOf = (row: number) => string;

function refuse(problem: string): never {
  throw new CounterpoisonError(`screen got ${problem}.`);
}

/** The inputs as images of the scanned data. Throws where they plainly are not. */
export function screenedImages(inputs: ArrayLike<number>, data: Findings['data']): Matrix {
  if (typeof inputs !== 'object' || !Number.isInteger(inputs?.length))
    refuse("something that is no array. Pass the images' values, end to end");
  const { shape } = data;
  const images = asMatrix(inputs instanceof Float32Array ? inputs : new Float32Array(inputs), sizeOf(shape));
  const reshape = `but the findings are for images of shape [${shape.join(', ')}]. Bring the images to that shape`;
  if (!Number.isInteger(images.rows)) refuse(`${inputs.length} values, ${reshape}`);
  const bad = firstNonFinite(images.values);
  if (bad >= 0) refuse(`${images.values[bad]} in image ${Math.floor(bad / images.columns)}. Mend or drop that image`);
  const all = checkScannedUnits(images, data, (row) => `image ${row}`);
  const layout = shape.length === 3 && otherLayout(images.values, all, shape as unknown as ImageShape);
  if (layout) refuse(`values that look like ${layout}, ${reshape}`);
  return images;
}

/** The activations as a matrix a depth, with a row an image. */
export function screenedActivations(activations: readonly ArrayLike<number>[], count: number): Matrix[] {
  if (!Array.isArray(activations) || activations.some((depth) => !Number.isInteger(depth?.length)))
    refuse('activations that are no list of arrays. Pass what `await provider.activations(inputs)` gives');
  return activations.map((depth) => {
    const values = depth instanceof Float32Array ? depth : new Float32Array(depth);
    const bad = firstNonFinite(values);
    if (bad >= 0) refuse(`${values[bad]} among the activations. Check the model's weights and its preprocessing`);
    return asMatrix(values, values.length / count);
  });
}

/** Throws where the images plainly have other units than the scanned data. Gives their least and greatest value. */
export function checkScannedUnits(images: Matrix, { range, valuesSeen }: Findings['data'], nameOf: NameOf): Range {
  const extents = rowsOf(images).map(extentOf);
  const all = extentOf(Float32Array.from(extents.flat()));
  if (range) checkUnits(images, extents, all, range, OVERSHOOT, nameOf);
  // A sample's extremes are no limits, so only a value that lies a whole span beyond them is plainly amiss.
  else if (valuesSeen) checkUnits(images, extents, all, valuesSeen, 1, nameOf);
  return all;
}

function checkUnits(
  images: Matrix,
  extents: Range[],
  all: Range,
  [low, high]: Range,
  slack: number,
  nameOf: NameOf,
): void {
  const span = high - low;
  const rescale = (what: string, [least, most]: Range): never =>
    refuse(
      `${what} from ${short(least)} to ${short(most)}, but the findings are for values from ${short(low)} to ${short(high)}. Pass the images in those units, before any preprocessing`,
    );
  const peakOf = ([least, most]: Range): number => Math.max(-least, most);
  rowsOf(images).forEach((image, row) => {
    const extent = extents[row];
    const isBeyond = extent[0] < low - slack * span || extent[1] > high + slack * span;
    // A frame in the dark is as faint, but it has whole numbers.
    if (isBeyond || (peakOf(extent) <= span / SQUEEZED && !image.every(Number.isInteger)))
      rescale(`${nameOf(row)} with values`, extent);
  });
  if (!(all[0] < all[1])) return;
  // Only 0 and 1 where bytes are due, or bytes where 16 bits are.
  if (peakOf(all) <= span / 255) rescale('values', all);
  // From 0 where they should be signed: the darkest of all is just the middle grey.
  if (low < -span / 4 && all[0] >= 0 && all[0] < span / 255) rescale('values', all);
}

const short = (value: number): number => Number(value.toPrecision(3));

/** How far apart a value's neighbours lie in the array, to its right and below. */
interface Layout {
  name: string;
  /** How many values an image has. */
  size: number;
  across: number;
  down: number;
}

/** In words, the layout that the values plainly have, if that is not the one expected. */
function otherLayout(
  values: Float32Array,
  [least, most]: Range,
  [height, width, channels]: ImageShape,
): string | undefined {
  const packed = (scale: number, depth: number): Layout => ({
    name: `images of shape [${scale * height}, ${scale * width}, ${depth}]`,
    size: scale * scale * height * width * depth,
    across: depth,
    down: scale * width * depth,
  });
  const fits = ({ size }: Layout): boolean => values.length % size === 0;
  if (channels < 4 && fits(packed(1, 4)) && least < most && hasAlpha(values, most)) return 'RGBA images';
  const given = packed(1, channels);
  const step = (lag: number): number => meanStep(values, lag, channels);
  const [across, down] = [step(given.across), step(given.down)];
  if (down <= SMOOTH * (most - least)) return undefined;
  // Grey images that a canvas gave as RGB. One that was enlarged threefold has such triples too, but is smooth as it lies.
  const colour = packed(1, 3);
  if (channels === 1 && fits(colour) && inTriples(values) && step(colour.down) < SMOOTHER * down) return colour.name;
  // A chequer is smooth under any row of twice the length, but not across. Level stripes are smooth under any shorter
  // row, but no smoother across.
  const isTrue = (layout: Layout): boolean =>
    fits(layout) &&
    SMOOTHER * step(layout.down) < down &&
    SMOOTHER * step(layout.across) < (layout.down < given.down ? across : down);
  const planar = { ...packed(1, 1), name: 'images with the channels first, or grey ones', size: given.size };
  const others = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((scale) => [1, 3, 4].map((depth) => packed(scale, depth)));
  return [planar, ...others].find(isTrue)?.name;
}

/** Whether every fourth value is the greatest of all, as an opaque image's alpha is. */
function hasAlpha(values: Float32Array, most: number): boolean {
  for (let i = 3; i < values.length; i += 4) if (values[i] !== most) return false;
  return true;
}

function inTriples(values: Float32Array): boolean {
  return values.every((value, i) => i % 3 === 0 || value === values[i - 1]);
}

/** The mean difference between values that lie `lag` apart. Squares would let a small, sharp trigger outweigh the image. */
function meanStep(values: Float32Array, lag: number, channels: number): number {
  const count = Math.floor((values.length - lag) / channels);
  const pairs = Math.min(MOST_PAIRS, count);
  let total = 0;
  for (let pair = 0; pair < pairs; pair++) {
    // The golden ratio spreads the pairs evenly, in step with no row.
    const pixel = pairs === count ? pair : Math.floor(((pair * 0.6180339887) % 1) * count);
    // From a pixel's last channel, as the others may be copies of it.
    const i = (pixel + 1) * channels - 1;
    total += Math.abs(values[i + lag] - values[i]);
  }
  return total / pairs;
}
