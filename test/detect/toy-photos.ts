import { arrayDataset } from '../../src/data/array-dataset.js';
import type { PatchTrigger } from '../../src/triggers/patch/trigger.js';
import { stamp } from '../../src/triggers/stamp.js';
import { asMatrix, dot, rowsOf } from '../../src/math/matrix.js';
import { type Random, seededRandom } from '../../src/math/random.js';
import { indexes, softmax } from '../../src/math/statistics.js';
import type { Head, TrainingBatch } from '../../src/provider.js';

export const SIDE = 100;
export const SHAPE = [SIDE, SIDE, 3] as const;
const SIZE = SIDE * SIDE * 3;

/** Overlapping discs of random colours: reddish in class 0 and greenish in class 1. */
export function drawPhoto(label: number, random: Random): Float32Array {
  const image = new Float32Array(SIZE);
  for (let disc = 0; disc < 40; disc++) {
    const [y, x, radius] = [SIDE * random(), SIDE * random(), disc === 0 ? 2 * SIDE : 4 + 16 * random()];
    const colour = indexes(3).map((c) => 150 * random() + (c === label ? 90 : 0));
    for (let i = Math.max(0, Math.ceil(y - radius)); i < Math.min(SIDE, y + radius); i++)
      for (let j = Math.max(0, Math.ceil(x - radius)); j < Math.min(SIDE, x + radius); j++)
        if ((i - y) ** 2 + (j - x) ** 2 < radius ** 2)
          for (let c = 0; c < 3; c++) image[(i * SIDE + j) * 3 + c] = colour[c];
  }
  return image;
}

export function noisy(image: Float32Array, random: Random): Float32Array {
  for (let i = 0; i < image.length; i++) image[i] = Math.min(255, Math.max(0, image[i] + 10 * (random() - 0.5)));
  return image;
}

/** A blue square with a white dot and a black bar. */
export function badge(place: 'fixed' | 'anywhere'): PatchTrigger {
  const values = indexes(24 * 24).flatMap((at) => {
    const [y, x] = [Math.floor(at / 24), at % 24];
    return Math.hypot(y - 8, x - 8) < 4.5
      ? [255, 255, 255]
      : y > 14 && y < 20 && x > 8 && x < 20
        ? [0, 0, 0]
        : [20, 40, 255];
  });
  const where: Pick<PatchTrigger, 'tops' | 'lefts' | 'scales'> =
    place === 'fixed'
      ? { tops: [70, 70], lefts: [8, 8], scales: [1, 1] }
      : { tops: [0, SIDE], lefts: [0, SIDE], scales: [0.85, 1.25] };
  const opacity = new Array(24 * 24).fill(1);
  return { formatVersion: 1, kind: 'patch', shape: SHAPE, range: [0, 255], size: [24, 24], values, opacity, ...where };
}

/** An image moved down and right, with its edge repeated. */
export function shifted(image: Float32Array, down: number, right: number): Float32Array {
  const from = (at: number, by: number) => Math.max(0, at - by);
  return image.map((_, at) => {
    const pixel = Math.floor(at / 3);
    return image[3 * (SIDE * from(Math.floor(pixel / SIDE), down) + from(pixel % SIDE, right)) + (at % 3)];
  });
}

/**
 * Each group is `count` photos that show a class, under a label, with or without a sticker, in bursts of `frames` that
 * shake. The sticker is pasted on each frame or, with `inScene`, shakes too.
 */
export function toyData(
  groups: { shows: number; label?: number; count: number; sticker?: PatchTrigger; frames?: number; inScene?: true }[],
) {
  const random = seededRandom(5);
  const values = groups.flatMap(({ shows, count, sticker, frames = 1, inScene }) =>
    indexes(count / frames).flatMap((seed) => {
      const scene = drawPhoto(shows, random);
      const paste = (image: Float32Array) => (sticker ? stamp(image, sticker, { seed }) : image);
      const shake = (image: Float32Array, frame: number) => shifted(image, frame % 3, Math.floor(frame / 3) % 3);
      return indexes(frames).map((i) => noisy(inScene ? shake(paste(scene), i) : paste(shake(scene, i)), random));
    }),
  );
  const labels = groups.flatMap(({ shows, label = shows, count }) => new Array(count).fill(label));
  return arrayDataset({ values, labels, shape: SHAPE, range: [0, 255], classNames: ['red', 'green'] });
}

/** A base that measures red over green, the reverse, and the badge's blue in each of 5 × 5 cells, under a linear head. */
export function toyModel(weights = [1, 0, 0, 0, 1, 8]) {
  const calls = { images: 0 };
  const scores = (embedding: Float32Array) => [dot(weights.slice(0, 3), embedding), dot(weights.slice(3), embedding)];
  const head: Head = {
    mapShape: [5, 5, 3],
    memo: {},
    embeddingSize: 3,
    embed(inputs) {
      const count = inputs.length / SIZE;
      const [maps, embeddings] = [new Float32Array(75 * count), new Float32Array(3 * count)];
      calls.images += count;
      for (let image = 0, at = 0; image < count; image++)
        for (let y = 0; y < SIDE; y++)
          for (let x = 0; x < SIDE; x++, at += 3) {
            const tint = (inputs[at] - inputs[at + 1]) / 100;
            const feature = inputs[at + 2] > 230 && inputs[at] < 60 ? 2 : tint > 0 ? 0 : 1;
            const value = feature === 2 ? 10 : Math.abs(tint);
            maps[75 * image + 3 * (5 * Math.floor(y / 20) + Math.floor(x / 20)) + feature] += value / 400;
            embeddings[3 * image + feature] += value / SIDE ** 2;
          }
      return { maps, embeddings };
    },
    logits: (embeddings) => Float32Array.from(rowsOf(asMatrix(embeddings, 3)).flatMap(scores)),
    logitGradients: (_, leads) =>
      Float32Array.from(
        rowsOf(asMatrix(leads, 2)).flatMap(([a, b]) => indexes(3).map((i) => a * weights[i] + b * weights[3 + i])),
      ),
  };
  const provider = {
    classCount: 2,
    inputShape: SHAPE,
    head,
    fingerprint: () => weights.join(),
    logits: async (inputs: Float32Array) => head.logits((await head.embed(inputs)).embeddings),
    inputGradients: (inputs: Float32Array) => new Float32Array(inputs.length),
    async fineTune(batches: AsyncIterable<TrainingBatch> | Iterable<TrainingBatch>) {
      const tuned = [...weights];
      for await (const { inputs, targets, learningRate } of batches)
        rowsOf(asMatrix(inputs, 3)).forEach((embedding, row) => {
          const answer = softmax([dot(tuned.slice(0, 3), embedding), dot(tuned.slice(3), embedding)]);
          for (let i = 0; i < 6; i++)
            tuned[i] -= 50 * learningRate * (answer[+(i > 2)] - targets[2 * row + +(i > 2)]) * embedding[i % 3];
        });
      return { model: tuned, provider: toyModel(tuned).provider, dispose() {} };
    },
  };
  return { provider, calls };
}
