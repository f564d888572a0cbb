import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sizeOf } from '../../src/data/dataset.js';
import { type Dataset, seededRandom } from '../../src/index.js';
import { type Random, uniform } from '../../src/math/random.js';
import { writeNpz } from '../../src/node/datasets/write-npz.js';
import { useBackend } from '../../src/node/index.js';
import { openCase, setsFolder } from '../cases.js';
import { type Request, sideBySide } from './run-measured.js';

const TIMES = 10;

/** Pixels by which the variants of an image are moved, down and across. Each is used plain and mirrored. */
const SHIFTS = [
  [0, 0],
  [3, 3],
  [3, -3],
  [-3, 3],
  [-3, -3],
];

/** One of an image's ten variants. What leaves the frame is reflected back in. */
function varied(image: Float32Array, [height, width, channels]: readonly number[], variant: number): Float32Array {
  const [down, across] = SHIFTS[variant >> 1];
  const reflect = (at: number, side: number): number => (at < 0 ? -at : at < side ? at : 2 * side - 2 - at);
  const result = new Float32Array(image.length);
  for (let y = 0, to = 0; y < height; y++)
    for (let x = 0; x < width; x++) {
      const from = reflect(y + down, height) * width + reflect((variant % 2 ? width - 1 - x : x) + across, width);
      for (let c = 0; c < channels; c++) result[to++] = image[from * channels + c];
    }
  return result;
}

/** An image as an augmenting export saves it again: up to a tenth brighter or darker, with two grey levels of noise. */
function nearCopy(image: Float32Array, random: Random): Float32Array {
  const gain = uniform(0.9, 1.1, random);
  return image.map((value) => Math.min(255, Math.max(0, Math.round(gain * value + uniform(-2, 2, random)))));
}

/**
 * Ten images for each of a set's: `nearCopies`, or else moved and mirrored so that no two share their fine detail. A fixed
 * trigger must stay as it is, so a poisoned row takes a quarter of another poisoned row instead.
 */
function multiplied(data: Dataset, poison: number[], nearCopies: boolean): Dataset {
  const [length, size, isPoisoned] = [TIMES * data.length, sizeOf(data.shape), new Set(poison)];
  async function read(rows: ArrayLike<number>): Promise<Float32Array> {
    const sources = Array.from(rows, (row) => row % data.length);
    const images = await data.read(sources);
    for (const [i, source] of sources.entries()) {
      const image = images.subarray(i * size, (i + 1) * size);
      if (isPoisoned.has(source)) {
        const other = await data.read([poison[Math.floor(seededRandom(rows[i])() * poison.length)]]);
        image.forEach((value, at) => (image[at] = (3 * value + other[at] + 2) >> 2));
      } else if (nearCopies) image.set(nearCopy(image, seededRandom(rows[i])));
      else image.set(varied(image, data.shape, Math.floor(rows[i] / data.length)));
    }
    return images;
  }
  const labels = Int32Array.from({ length }, (_, row) => data.labels[row % data.length]);
  return { length, shape: data.shape, range: data.range, labels, read };
}

/** Scans a case, and ten times its rows of both kinds, each from a file in a process of its own. */
export async function byRowCount(
  folder: string,
  name: string,
  settings: Pick<Request, 'backend' | 'workers'>,
  runs: number,
): Promise<string> {
  await useBackend({ backend: 'wasm' });
  const { data, truth } = await openCase(folder, name);
  const poison = truth.backdoors.flatMap(({ rows }) => rows);
  const scratch = mkdtempSync(join(tmpdir(), 'bench-scale-'));
  try {
    const [varied, copies] = ['varied.npz', 'copies.npz'].map((file) => join(scratch, file));
    await writeNpz(varied, multiplied(data, poison, false));
    await writeNpz(copies, multiplied(data, poison, true));
    const scanOf = (file: string): Request => ({ job: 'scan', model: join(folder, name), data: file, ...settings });
    return sideBySide(
      [
        [`${data.length} rows, ${poison.length} poisoned`, scanOf(join(setsFolder(folder, name), 'train.npz'))],
        [`${TIMES} times as many`, scanOf(varied)],
        [`${TIMES} near-copies of each`, scanOf(copies)],
      ],
      runs,
    );
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
