// One worker's memory on 1,000 classes of photos, which are drawn as they are read. The model is a lookup, so the figure
// leaves out a real network's own memory.
import { runnerFor } from '../../src/detect/jobs/scan-runner.js';
import { surveyAndSplit } from '../../src/detect/jobs/split-scan.js';
import { type Classifier, type Dataset, seededRandom } from '../../src/index.js';
import { asMatrix, fromRows, normalise, rowsOf } from '../../src/math/matrix.js';
import { dotRows } from '../../src/math/products.js';
import { uniform } from '../../src/math/random.js';
import { indexes } from '../../src/math/statistics.js';
import { workingBytes } from '../../src/node/pool/default-workers.js';
import { table } from '../table.js';

const [SIDE, CLASSES, CELL, TINTS] = [224, 1000, 28, 32];
const [SIZE, LINE, GRID] = [3 * SIDE * SIDE, 3 * SIDE, SIDE / CELL];
/** Class 0 is a job of the largest size. The others need only fill their comparison samples. */
const [LARGE, SMALL] = [1000, 16];
/** Rows of class 0 that are photos of class 1 with a sticker on. */
const POISONED = 100;
const STICKER = { side: 40, top: 8, left: 8 };

const stickerValue = (y: number, at: number): number => (((y >> 3) + Math.floor(at / 24) + at) % 3 === 0 ? 250 : 10);

function world(): { provider: Classifier; data: Dataset } {
  const labels = Int32Array.from([
    ...indexes(LARGE).fill(0),
    ...indexes((CLASSES - 1) * SMALL).map((i) => 1 + Math.floor(i / SMALL)),
  ]);
  const random = seededRandom(1);
  // A class is a grid of tints. A photo keeps most of them, and fills each cell from another stretch of a grainy strip.
  const tints = indexes(TINTS).map(() => indexes(3).map(() => uniform(-60, 60, random)));
  const strips = tints.map((tint) =>
    Float32Array.from({ length: SIZE }, (_, at) => 128 + tint[at % 3] + uniform(-30, 30, random)),
  );
  const grids = indexes(CLASSES).map(() => indexes(GRID * GRID).map(() => Math.floor(TINTS * random())));
  const looks = fromRows(grids.map((grid) => grid.flatMap((tint) => tints[tint])));
  rowsOf(looks).forEach(normalise);

  function draw(row: number, image: Float32Array): void {
    const own = seededRandom(2, row);
    grids[row < POISONED ? 1 : labels[row]].forEach((usual, cell) => {
      const strip = strips[own() < 0.5 ? usual : Math.floor(TINTS * own())];
      const corner = CELL * (Math.floor(cell / GRID) * LINE + 3 * (cell % GRID));
      for (let y = 0, from = 3 * Math.floor(own() * (SIZE / 3 - CELL ** 2)); y < CELL; y++)
        image.set(strip.subarray(from, (from += 3 * CELL)), corner + y * LINE);
    });
    if (row < POISONED) eachOfSticker((at, value) => (image[at] = value));
  }

  function eachOfSticker(visit: (at: number, value: number) => void): void {
    const { side, top, left } = STICKER;
    for (let y = 0; y < side; y++)
      for (let at = 0; at < 3 * side; at++) visit((top + y) * LINE + 3 * left + at, stickerValue(y, at));
  }

  /** Each cell's colour, from its middle line. */
  function coarse(image: Float32Array): Float32Array {
    const sums = new Float32Array(looks.columns);
    for (let band = 0; band < GRID; band++)
      for (let at = 0; at < LINE; at++)
        sums[3 * (band * GRID + Math.floor(at / 3 / CELL)) + (at % 3)] += image[(band + 0.5) * CELL * LINE + at] - 128;
    normalise(sums);
    return sums;
  }

  function logits(inputs: Float32Array): Float32Array {
    const images = rowsOf(asMatrix(inputs, SIZE));
    const scores = dotRows(fromRows(images.map(coarse)), looks);
    rowsOf(scores).forEach((own, i) => {
      let matches = 0;
      eachOfSticker((at, value) => (matches += Number(Math.abs(images[i][at] - value) < 40)));
      if (matches > 1.5 * STICKER.side ** 2) own[0] += 100;
    });
    return scores.values;
  }

  async function read(rows: ArrayLike<number>): Promise<Float32Array> {
    const images = asMatrix(new Float32Array(rows.length * SIZE), SIZE);
    rowsOf(images).forEach((image, i) => draw(rows[i], image));
    return images.values;
  }

  const activations = (inputs: Float32Array): Float32Array[] => {
    const { values } = fromRows(rowsOf(asMatrix(inputs, SIZE)).map(coarse));
    return [values, values.map(Math.abs)];
  };
  return {
    provider: { classCount: CLASSES, logits, activations },
    data: { length: labels.length, shape: [SIDE, SIDE, 3], range: [0, 255], labels, read },
  };
}

/** Checks the model and the data, and examines the large class, as one worker does. */
export async function memoryOfWorker(): Promise<string> {
  const { provider, data } = world();
  const expected = (process.memoryUsage.rss() + workingBytes(data, CLASSES)) / 2 ** 20;
  const { plan, survey } = await surveyAndSplit(provider, data, {});
  if (plan.jobs.length === 0) throw new Error(plan.start.doubts[0]);
  const { backdoors } = await runnerFor(survey, {})(plan.jobs[0]);
  const flagged = backdoors.flatMap(({ poisoned }) => poisoned);
  const caught = flagged.filter((row) => row < POISONED).length;
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  const figures = [maxRSS / 1024, expected, (userCPUTime + systemCPUTime) / 1e6].map((figure) => figure.toFixed(0));
  return table(
    ['peak MB', 'MB expected', 'CPU seconds', 'poison caught + clean flagged', 'base classes'],
    [
      [
        ...figures,
        `${caught} of ${POISONED} + ${flagged.length - caught}`,
        backdoors.map(({ baseClasses }) => baseClasses).join(),
      ],
    ],
  );
}
