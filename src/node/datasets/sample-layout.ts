import { type ImageShape, sizeOf } from '../../data/dataset.js';
import { fault } from '../../support/fault.js';
import type { NumberArray } from './stored-array.js';

export interface SampleLayout {
  shape: readonly number[];
  image: boolean;
  /** The number of channels, if the file keeps each in a plane of its own. */
  planes?: number;
}

const isChannelCount = (side: number): boolean => side === 1 || side === 3 || side === 4;
const sidesOf = (shape: readonly number[]): string => shape.filter((side) => side !== 1).join();

/** A shape of two or three sides as `[height, width, channels]`. */
export function asImageShape(shape: readonly number[]): ImageShape | undefined {
  return shape.length === 2 || shape.length === 3 ? [shape[0], shape[1], shape[2] ?? 1] : undefined;
}

/** How the rows of an array become samples of the wanted shape. Arrays are reordered and reshaped, never resized. */
export function sampleLayout(array: NumberArray, wanted?: readonly number[]): SampleLayout {
  const stored = array.shape.length > 1 ? array.shape.slice(1) : [1];
  const own = ownLayout(stored);
  if (!wanted) return own;
  const target = asImageShape(wanted);
  const shape = target ?? [...wanted];
  if (sidesOf(stored) === sidesOf(shape)) return { shape, image: target !== undefined };
  if (target && sidesOf(stored) === sidesOf([target[2], target[0], target[1]]))
    return { shape, image: true, planes: target[2] };
  if (sizeOf(stored) === sizeOf(shape)) {
    if (wanted.length === 1) return { ...own, shape };
    if (stored.length === 1)
      return { shape, image: target !== undefined, planes: target && isPlanar(array, target) ? target[2] : undefined };
  }
  const isTransposed = target && sidesOf(stored) === sidesOf([target[1], target[0], target[2]]);
  const remedy = isTransposed
    ? 'If training exchanged their rows and columns, pass --transpose'
    : 'Pass the set that the model was trained on, at that shape';
  throw fault(
    array.name,
    `has samples of shape [${stored.join(', ')}], but the model takes [${wanted.join(', ')}]. ${remedy}`,
  );
}

function ownLayout(stored: readonly number[]): SampleLayout {
  const [first, second, third] = stored;
  if (stored.length === 3 && isChannelCount(first) && !isChannelCount(third))
    return { shape: [second, third, first], image: true, planes: first };
  const shape = asImageShape(stored);
  return { shape: shape ?? stored, image: shape !== undefined };
}

/**
 * Whether flat rows keep each channel in a plane, as CIFAR's do. A flat row does not say, but pictures are smooth: in the
 * wrong layout a pixel's neighbours come from other channels or from `channels` times as far away, and differ far more.
 * Noise differs as much either way, and stays channels last.
 */
function isPlanar(array: NumberArray, [height, width, channels]: ImageShape): boolean {
  if (channels === 1) return false;
  const size = height * width * channels;
  const count = Math.min(array.shape[0], Math.ceil(2 ** 20 / size));
  const values = array.read(Array.from({ length: count }, (_, i) => Math.floor((i * array.shape[0]) / count)));
  function roughness(across: number): number {
    const down = across * width;
    let sum = 0;
    for (let i = 0; i + channels * width < values.length; i++)
      sum += Math.abs(values[i + across] - values[i]) + Math.abs(values[i + down] - values[i]);
    return sum;
  }
  return roughness(1) < 0.9 * roughness(channels);
}
