import { type Range, sizeOf } from '../../data/dataset.js';
import { DIM, type Extents } from '../../data/reading/scale.js';
import { fault } from '../../support/fault.js';
import { checkpoint, type TaskOptions } from '../../support/task.js';
import { batchesOf, type NumberArray } from './stored-array.js';

/** A byte stored as a float16 from 0 to 1 comes back within 255 / 2¹² of itself; wider types come closer. */
const BYTE_ERROR = 0.07;

/** The least and the greatest value of each row; of ordinary bytes, only 0 and 255. Throws at a NaN or an infinity. */
export async function extentsOf(array: NumberArray, options: TaskOptions): Promise<Extents> {
  const [length, size] = [array.shape[0], sizeOf(array.shape.slice(1))];
  const [lows, highs] = [new Float64Array(length), new Float64Array(length)];
  for (const { start, values } of batchesOf(array)) {
    for (let at = 0, row = start; at < values.length; at += size, row++) {
      let [low, high] = [Infinity, -Infinity];
      for (let i = at; i < at + size; i++) {
        const value = values[i];
        if (value >= low && value <= high) continue;
        if (!Number.isFinite(Math.fround(value)))
          throw fault(array.name, `holds ${value} in row ${row}, at position ${i - at}. Mend or drop that row`);
        low = Math.min(low, value);
        high = Math.max(high, value);
      }
      if (array.type === 'u1' && high >= DIM) return { lows: [0], highs: [255] };
      [lows[row], highs[row]] = [low, high];
    }
    await checkpoint(options, { stage: 'Checking the data', done: start + values.length / size, total: length });
  }
  return { lows, highs };
}

/** A function that takes an array's values from a scale to 0 to 255 in place, rounded if they were made from bytes. */
export function scalerOf(array: NumberArray, [black, white]: Range): (values: Float32Array) => void {
  const factor = 255 / (white - black);
  const offset = -black * factor;
  if (factor === 1 && offset === 0 && array.type === 'u1') return () => {};
  const round = factor !== 1 && wasBytes(array, factor, offset);
  return (values) => {
    for (let i = 0; i < values.length; i++) {
      const pixel = values[i] * factor + offset;
      values[i] = pixel < 0 ? 0 : pixel > 255 ? 255 : round ? Math.floor(pixel + 0.5) : pixel;
    }
  };
}

function wasBytes(array: NumberArray, factor: number, offset: number): boolean {
  for (const { values } of batchesOf(array))
    for (let i = 0; i < values.length; i++) {
      const pixel = values[i] * factor + offset;
      if (pixel >= 0 && pixel <= 255 && Math.abs(pixel - Math.floor(pixel + 0.5)) > BYTE_ERROR) return false;
    }
  return true;
}
