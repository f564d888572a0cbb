// Small drawn data sets with hand-written models, whose backdoors are known exactly.
import { arrayDataset } from '../../src/data/array-dataset.js';
import { type ImageShape } from '../../src/data/dataset.js';
import { scanRunner, splitScan } from '../../src/index.js';
import { addScaled, asMatrix, dot, fromRows, rowsOf } from '../../src/math/matrix.js';
import { normal, type Random, seededRandom } from '../../src/math/random.js';
import { indexes, softmax } from '../../src/math/statistics.js';
import type { Classifier } from '../../src/provider.js';
import { activationsOf } from './world.js';

export const SIDE = 16;
export const SHAPE: ImageShape = [SIDE, SIDE, 1];
export const TARGET = 0;
const PER_CLASS = 300;

const wave = (down: number, right: number) =>
  Float32Array.from({ length: SIDE * SIDE }, (_, p) =>
    Math.cos((Math.PI * (down * (Math.floor(p / SIDE) + 0.5) + right * ((p % SIDE) + 0.5))) / SIDE),
  );
/** A class is a broad wave of brightness. */
const LOOKS = [wave(1, 0), wave(0, 1), wave(2, 0)];
const CLUTTER = [wave(3, 1), wave(1, 3), wave(0, 2), wave(4, 0), wave(0, 4), wave(3, -3)];

export function draw(label: number, random: Random): Float32Array {
  const image = LOOKS[label].map((value) => 128 + 30 * value + 12 * normal(random));
  for (const clutter of CLUTTER) addScaled(image, clutter, 8 * normal(random));
  return image.map((value) => Math.min(255, Math.max(0, Math.round(value))));
}

/** What a backdoor adds to the target's logit, and the gradient of that. */
export type Sense = (image: Float32Array) => { value: number; gradient: () => Float32Array };

export function modelWith(sense?: Sense): Classifier {
  const weights = LOOKS.map((look) => look.map((value) => value / 400));
  const logitsOf = (image: Float32Array) =>
    weights.map((own, label) => dot(own, image) + (label === TARGET && sense ? sense(image).value : 0));
  const imagesOf = (inputs: Float32Array) => rowsOf(asMatrix(inputs, SIDE * SIDE));
  return {
    classCount: LOOKS.length,
    activations: activationsOf,
    logits: (inputs) => fromRows(imagesOf(inputs).map(logitsOf)).values,
    inputGradients: (inputs, labels) =>
      fromRows(
        imagesOf(inputs).map((image, i) => {
          const pulls = softmax(logitsOf(image).map((logit, label) => (label === labels[i] ? -Infinity : logit)));
          pulls[labels[i]] = -1;
          const gradient = new Float32Array(image.length);
          weights.forEach((own, label) => addScaled(gradient, own, pulls[label]));
          if (sense) addScaled(gradient, sense(image).gradient(), pulls[TARGET]);
          return gradient;
        }),
      ).values,
  };
}

export interface Planting {
  /** The class that the images show, and the label that they get. */
  shows: number;
  label?: number;
  count: number;
  edit?: (image: Float32Array, random: Random) => void;
}

/** Scans the target class of a drawn set. `planted` has the rows of each planting. */
export async function examine(provider: Classifier, plantings: Planting[], options?) {
  const random = seededRandom(1);
  const labels = indexes(LOOKS.length * PER_CLASS).map((row) => row % LOOKS.length);
  const values = labels.map((label) => draw(label, random));
  const planted = plantings.map(({ shows, label = TARGET, count, edit }) =>
    indexes(count).map(() => {
      const image = draw(shows, random);
      edit?.(image, random);
      labels.push(label);
      return values.push(image.map((value) => Math.min(255, Math.max(0, Math.round(value))))) - 1;
    }),
  );
  const data = arrayDataset({ values, labels, shape: SHAPE, range: [0, 255] });
  const { jobs } = await splitScan(provider, data);
  return { ...(await scanRunner(provider, data, options?.(planted))(jobs[TARGET])), planted };
}
