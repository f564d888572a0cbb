import { sizeOf } from '../../data/dataset.js';
import { checkpoint, type TaskOptions } from '../../support/task.js';
import { fault } from '../../support/fault.js';
import { batchesOf, type NumberArray } from './stored-array.js';

/** Takes stored values to 0 to 255: `value * factor + offset`, rounded if the file was made from bytes. */
export interface PixelScale {
  factor: number;
  offset: number;
  round: boolean;
}

export interface Extent {
  low: number;
  high: number;
}

const UNCHANGED: PixelScale = { factor: 1, offset: 0, round: false };
/** Resizing in floating point overshoots a range by a rounding error. */
const SLACK = 1e-4;
/** A byte stored as a float16 from 0 to 1 comes back within 255 / 2¹² of itself; wider types come closer. */
const BYTE_ERROR = 0.07;

/** The least and the greatest value. Throws at a NaN or an infinity. */
export async function extentOf(array: NumberArray, options: TaskOptions): Promise<Extent> {
  if (array.type === 'u1') return { low: 0, high: 255 };
  const size = sizeOf(array.shape.slice(1));
  let [low, high] = [Infinity, -Infinity];
  for (const { start, values } of batchesOf(array)) {
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (value >= low && value <= high) continue;
      if (!Number.isFinite(Math.fround(value)))
        throw fault(
          array.name,
          `holds ${value} in row ${start + Math.floor(i / size)}, at position ${i % size}. Mend or drop that row`,
        );
      [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    await checkpoint(options, {
      stage: 'Checking the data',
      done: start + values.length / size,
      total: array.shape[0],
    });
  }
  return { low, high };
}

/** The scale of an array of images, by its type and its extent; none if the values are on no usual scale. */
export function pixelScale(array: NumberArray, { low, high }: Extent): PixelScale | undefined {
  const within = (from: number, to: number): boolean => low >= from - SLACK * to && high <= to + SLACK * to;
  const scaled = (factor: number, offset: number): PixelScale => ({
    factor,
    offset,
    round: wasBytes(array, factor, offset),
  });
  if (array.type[0] === 'f' || array.type === 'b1') {
    if (within(0, 1)) return scaled(255, 0);
    if (within(-1, 1)) return scaled(127.5, 127.5);
  }
  if (within(0, 255)) return UNCHANGED;
  return array.type === 'u2' ? scaled(255 / 65_535, 0) : undefined;
}

function wasBytes(array: NumberArray, factor: number, offset: number): boolean {
  for (const { values } of batchesOf(array))
    for (let i = 0; i < values.length; i++) {
      const pixel = values[i] * factor + offset;
      if (Math.abs(pixel - Math.floor(pixel + 0.5)) > BYTE_ERROR) return false;
    }
  return true;
}

/** Scales values in place. */
export function applyScale(values: Float32Array, { factor, offset, round }: PixelScale): void {
  for (let i = 0; i < values.length; i++) {
    const pixel = values[i] * factor + offset;
    values[i] = pixel < 0 ? 0 : pixel > 255 ? 255 : round ? Math.floor(pixel + 0.5) : pixel;
  }
}
