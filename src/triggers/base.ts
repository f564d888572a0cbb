import type { ImageShape, Range } from '../data/dataset.js';

/** What every kind of trigger has. */
export interface TriggerBase {
  formatVersion: 1;
  /** The images that it fits. */
  shape: ImageShape;
  /** Stamped values are clipped to this. */
  range?: Range | undefined;
}

/** Numbers as a plain array of five significant digits, which keeps stored triggers small. */
export function stored(values: ArrayLike<number>): number[] {
  return Array.from(values, (value) => Number(value.toPrecision(5)) || 0);
}

/** Clips values to a range in place. */
export function clip(values: Float32Array, range: Range | undefined): void {
  if (!range) return;
  const [low, high] = range;
  for (let i = 0; i < values.length; i++) values[i] = values[i] < low ? low : values[i] > high ? high : values[i];
}
