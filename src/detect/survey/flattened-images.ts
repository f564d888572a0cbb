import { isTable } from '../../data/dataset.js';
import { centredRows, dot, normalise, rowsOf, stackRows, transposed } from '../../math/matrix.js';
import { mean } from '../../math/statistics.js';
import type { Survey } from './survey.js';

/** Pixels correlate with those below them by 0.7 to 0.9, and by far less with those half a line away. */
const CORRELATION = { below: 0.5, lead: 0.2 };

/** A doubt where the rows of a table are pictures, since a blend or a warp in those would go unseen. */
export function pictureDoubts({ shape, data, reference }: Survey): string[] {
  if (!isTable(shape)) return [];
  const leftOut = 'so the searches for blends, warps and moving patches were left out';
  if (data.shape.filter((side) => side >= 8).length >= 2)
    return [`Samples of shape [${data.shape.join(', ')}] are no images of 1 to 4 channels, channels last, ${leftOut}.`];
  const channels = [1, 3].find((count) => Number.isInteger(Math.sqrt(shape[2] / count)) && shape[2] >= 64 * count);
  if (!channels) return [];
  const side = Math.sqrt(shape[2] / channels);
  const columns = rowsOf(transposed(centredRows(stackRows(reference.map(({ held }) => held)))));
  const varies = columns.map((column) => normalise(column) > 0);
  const correlation = (lag: number): number =>
    mean(columns.flatMap((column, i) => (varies[i] && varies[i + lag] ? dot(column, columns[i + lag]) : [])));
  const [below, aside] = [side, side >> 1].map((pixels) => correlation(pixels * channels));
  if (below < CORRELATION.below || below < aside + CORRELATION.lead) return [];
  return [
    `The rows look like flattened images, but were read as a table, ${leftOut}. Give their shape (--shape ${side}x${side}x${channels}).`,
  ];
}
