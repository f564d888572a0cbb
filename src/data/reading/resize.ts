// Resizing as training does it: Pillow's Resample.c, TensorFlow's resize_bilinear_op.cc, and the crops and pads around them.
import type { ImageShape } from '../dataset.js';
import type { Reading } from './reading.js';

/** Along one axis: `length` source pixels from `start` become `scaled` pixels, the first of which lands at `offset`. */
interface Span {
  start: number;
  length: number;
  scaled: number;
  offset: number;
}

/** The weights of the source pixels, from `first` on, that make one pixel of the result. */
interface Taps {
  first: number;
  weights: number[];
}

const FILL: Partial<Record<Reading['fit'], number>> = { 'pad-grey': 128, 'pad-white': 255 };

/** Pixels brought to another height and width, unrounded. They keep their channels. */
export function resizePixels(
  pixels: Uint8Array | Uint8ClampedArray,
  from: ImageShape,
  to: ImageShape,
  { resize, fit }: Pick<Reading, 'resize' | 'fit'>,
): Float32Array {
  const [down, across] = [0, 1].map((axis) => tapsAlong(spanOf(from, to, axis, fit, resize), to[axis], resize));
  const fill = FILL[fit] ?? 0;
  if (resize !== 'bicubic') return resample(pixels, from, down, across, fill);
  // A cubic overshoots, and Pillow cuts that off after it has resized across and before it resizes down.
  const unchanged = (count: number): Taps[] => Array.from({ length: count }, (_, first) => ({ first, weights: [1] }));
  const narrowed = new Uint8ClampedArray(resample(pixels, from, unchanged(from[0]), across, fill));
  return resample(narrowed, [from[0], to[1], from[2]], down, unchanged(to[1]), fill);
}

function resample(
  pixels: Uint8Array | Uint8ClampedArray,
  [, width, channels]: ImageShape,
  down: (Taps | undefined)[],
  across: (Taps | undefined)[],
  fill: number,
): Float32Array {
  const line = new Float32Array(width * channels);
  const result = new Float32Array(down.length * across.length * channels).fill(fill);
  down.forEach((rows, y) => {
    if (!rows) return;
    mixLines(line, pixels, rows);
    for (let x = 0; x < across.length; x++) {
      const columns = across[x];
      if (!columns) continue;
      const { first, weights } = columns;
      for (let c = 0; c < channels; c++) {
        let sum = 0;
        for (let k = 0; k < weights.length; k++) sum += weights[k] * line[(first + k) * channels + c];
        result[(y * across.length + x) * channels + c] = sum;
      }
    }
  });
  return result;
}

/** Nearly all the time of shrinking a photo goes here. Four lines at once spare most of the writing to `line`. */
function mixLines(line: Float32Array, pixels: Uint8Array | Uint8ClampedArray, { first, weights }: Taps): void {
  const { length } = line;
  const lineAt = (k: number): typeof pixels => pixels.subarray((first + Math.min(k, weights.length - 1)) * length);
  line.fill(0);
  for (let k = 0; k < weights.length; k += 4) {
    const [a, b, c, d] = [lineAt(k), lineAt(k + 1), lineAt(k + 2), lineAt(k + 3)];
    const [p, q = 0, r = 0, s = 0] = weights.slice(k, k + 4);
    for (let i = 0; i < length; i++) line[i] += p * a[i] + q * b[i] + r * c[i] + s * d[i];
  }
}

function spanOf(from: ImageShape, to: ImageShape, axis: number, fit: Reading['fit'], resize: Reading['resize']): Span {
  const [length, target, other] = [from[axis], to[axis], 1 - axis];
  const whole = { start: 0, length, scaled: target, offset: 0 };
  const tensorFlow = resize === 'keras' || resize === 'tfjs';
  // This side's length once the other side fits.
  const natural = (length * to[other]) / from[other];
  if (fit === 'crop' && natural > target) {
    // Keras's crop_to_aspect_ratio cuts whole pixels and then resizes; torchvision's CenterCrop follows its Resize.
    const kept = Math.max(1, Math.floor((from[other] * target) / to[other]));
    if (tensorFlow) return { ...whole, start: Math.floor((length - kept) / 2), length: kept };
    return { ...whole, scaled: Math.floor(natural), offset: -roundToEven((Math.floor(natural) - target) / 2) };
  }
  if (!fit.startsWith('pad')) return whole;
  if (tensorFlow) {
    // tf.image.resize_with_pad rounds down in single precision, which can cost even the longer side a pixel.
    const exact = Math.fround(length / Math.fround(Math.max(from[0] / to[0], from[1] / to[1])));
    const offset = Math.max(0, Math.floor((target - exact) / 2));
    return { ...whole, scaled: Math.max(1, Math.floor(exact)), offset };
  }
  const scaled = Math.max(1, Math.min(target, roundToEven(natural)));
  return { ...whole, scaled, offset: Math.floor((target - scaled) / 2) };
}

/** As Python's `round`. */
function roundToEven(value: number): number {
  return value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

/** The taps of each pixel along one axis of the result; none where it is padding. */
function tapsAlong(
  { start, length, scaled, offset }: Span,
  count: number,
  resize: Reading['resize'],
): (Taps | undefined)[] {
  const step = length / scaled;
  const [kernel, reach] = resize === 'bicubic' ? [cubic, 2] : [triangle, 1];
  // Antialiasing widens the kernel by as much as the image shrinks.
  const width = resize === 'pillow' || resize === 'bicubic' ? Math.max(1, step) : 1;
  return Array.from({ length: count }, (_, place) => {
    const i = place - offset;
    if (i < 0 || i >= scaled) return undefined;
    // TensorFlow.js lines up the pixels' corners, and the others their centres.
    const centre = resize === 'tfjs' ? i * step + 0.5 : (i + 0.5) * step;
    if (resize === 'nearest') return { first: start + Math.floor(centre), weights: [1] };
    const first = Math.max(0, Math.floor(centre - reach * width + 0.5));
    const end = Math.min(length, Math.floor(centre + reach * width + 0.5));
    const weights: number[] = [];
    for (let at = first; at < end; at++) weights.push(kernel(Math.abs(at + 0.5 - centre) / width));
    const total = weights.reduce((sum, weight) => sum + weight);
    return { first: start + first, weights: weights.map((weight) => weight / total) };
  });
}

function triangle(distance: number): number {
  return Math.max(0, 1 - distance);
}

/** Keys's cubic convolution, with a = −0.5. */
function cubic(distance: number): number {
  if (distance < 1) return (1.5 * distance - 2.5) * distance * distance + 1;
  return distance < 2 ? -0.5 * (((distance - 5) * distance + 8) * distance - 4) : 0;
}
