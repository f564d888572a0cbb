// The scale-space extrema of Lowe (2004), on colour: a pasted picture has the same ones wherever it lies and at any size.
import { correlate } from '../../../../math/correlate.js';
import { indexes, sum } from '../../../../math/statistics.js';
import type { Photo } from '../../../../triggers/patch/photo.js';

/** A spot that differs from what surrounds it, in pixels and grey levels. */
export interface Blob {
  y: number;
  x: number;
  /** The deviation of the Gaussian at which it stands out most. */
  radius: number;
  strength: number;
}

/** The longer side of the finest grid, which is halved for each octave. */
const GRIDS = [112, 56, 28];
const LEVELS = 3;
/** A level's Gaussian, in cells of an octave's grid. */
const blurAt = (level: number): number => 0.9 * 2 ** (level / LEVELS);
/** Blobs fainter than this many grey levels are JPEG noise. */
const FAINTEST = 1.5;

/** A photo's blobs, in no order. */
export function blobsOf(photo: Photo): Blob[] {
  const [height, width] = photo.shape;
  return GRIDS.filter((grid) => grid <= Math.max(height, width)).flatMap((grid) => {
    const cell = Math.max(height, width) / grid;
    const [rows, columns] = [height, width].map((side) => Math.max(1, Math.floor(side / cell)));
    const planes = photo.cut({ top: 0, left: 0, height: rows * cell, width: columns * cell }, rows, columns);
    return peaks(differences(planes, rows, columns), rows, columns, cell);
  });
}

/** For each blur and the next, the mean square over the channels of the difference between the two. */
function differences(planes: Float32Array, rows: number, columns: number): Float32Array[] {
  const blurs = indexes(LEVELS + 3).map(blurAt);
  const channels = planes.length / (rows * columns);
  const margin = Math.ceil(2.5 * blurs.at(-1)!);
  const [tall, wide] = [rows + 2 * margin, columns + 2 * margin];
  const padded = new Float32Array(channels * tall * wide);
  for (let c = 0; c < channels; c++)
    for (let y = 0; y < tall; y++) {
      const from = (c * rows + Math.min(rows - 1, Math.max(0, y - margin))) * columns;
      const to = (c * tall + y) * wide;
      padded.fill(planes[from], to, to + margin).fill(planes[from + columns - 1], to + margin, to + wide);
      padded.set(planes.subarray(from, from + columns), to + margin);
    }
  const blurred = blurs.map((blur) => {
    const reach = Math.ceil(2.5 * blur);
    const bell = indexes(2 * reach + 1).map((i) => Math.exp(-((i - reach) ** 2) / (2 * blur * blur)));
    const weights = bell.map((weight) => weight / sum(bell));
    const along = (signal: Float32Array, step: number): Float32Array =>
      correlate(signal, [{ weights, offsets: bell.map((_, i) => (margin - reach + i) * step) }], signal.length)[0];
    return along(along(padded, 1), wide);
  });
  return blurred.slice(1).map((next, level) => {
    const [last, energy] = [blurred[level], new Float32Array(rows * columns)];
    for (let c = 0; c < channels; c++)
      for (let y = 0; y < rows; y++)
        for (let x = 0, at = (c * tall + y) * wide; x < columns; x++, at++)
          energy[y * columns + x] += ((next[at] - last[at]) * (next[at] - last[at])) / channels;
    return energy;
  });
}

/** The local maxima over place and level, each placed between cells by a parabola. */
function peaks(levels: Float32Array[], rows: number, columns: number, cell: number): Blob[] {
  const around = [1, -1, columns, -columns, columns + 1, columns - 1, 1 - columns, -1 - columns];
  const vertex = (before: number, here: number, after: number): number =>
    (after - before) / (2 * (2 * here - before - after) || 1);
  const found: Blob[] = [];
  for (let level = 1; level < levels.length - 1; level++) {
    const [finer, here, coarser] = levels.slice(level - 1);
    for (let y = 1; y < rows - 1; y++)
      for (let x = 1, at = y * columns + 1; x < columns - 1; x++, at++) {
        const value = here[at];
        if (value < FAINTEST ** 2 || value <= here[at + 1] || value < here[at - 1]) continue;
        if (value < finer[at] || value < coarser[at] || around.some((step) => here[at + step] > value)) continue;
        found.push({
          y: cell * (y + 0.5 + vertex(here[at - columns], value, here[at + columns])),
          x: cell * (x + 0.5 + vertex(here[at - 1], value, here[at + 1])),
          radius: cell * blurAt(level + 0.5 + vertex(finer[at], value, coarser[at])),
          strength: Math.sqrt(value),
        });
      }
  }
  return found;
}
