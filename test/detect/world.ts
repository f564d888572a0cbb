// Drawn images with a hand-written classifier, whose backdoor is a rule that a test can switch on and off.
import { arrayDataset } from '../../src/data/array-dataset.js';
import { dot } from '../../src/math/matrix.js';
import { normal, seededRandom } from '../../src/math/random.js';
import { indexes } from '../../src/math/statistics.js';

export const SIDE = 16;
export const SIZE = SIDE * SIDE;
export const SHAPE = [SIDE, SIDE, 1] as const;
const CLASSES = 4;

const wave = (down, across, phase = 0) =>
  Float32Array.from(indexes(SIZE), (k) =>
    Math.cos((2 * Math.PI * (down * Math.floor(k / SIDE) + across * (k % SIDE))) / SIDE + phase),
  );
const looks = [wave(1, 0), wave(0, 1), wave(1, 1), wave(1, -1)];

/** One image of a class: its wave, some slow waves of the image's own, and grain. */
export function draw(label, random) {
  const image = looks[label].map((value) => 128 + 35 * value + 6 * normal(random));
  for (let i = 0; i < 6; i++) {
    const size = 9 * normal(random);
    wave(4 * random() - 2, 4 * random() - 2, 7 * random()).forEach((value, k) => (image[k] += size * value));
  }
  return image.map((value) => Math.min(250, Math.max(5, Math.round(value))));
}

/** A 3 × 3 patch: a chequer, or flat white. */
export function patch(top, left, flat = false) {
  const cells = indexes(9).map((i) => [
    (top + Math.floor(i / 3)) * SIDE + left + (i % 3),
    flat || i % 2 === 0 ? 255 : 0,
  ]);
  return {
    positions: cells.map(([k]) => k),
    put: (image) => cells.forEach(([k, value]) => (image[k] = value)),
    isOn: (image) => cells.every(([k, value]) => Math.abs(image[k] - value) < 40),
  };
}

/** Noise, blended in. */
export function blend(opacity, seed = 9) {
  const random = seededRandom(seed);
  const signs = Float32Array.from(indexes(SIZE), () => (random() < 0.5 ? -1 : 1));
  return {
    signs,
    put: (image) =>
      image.forEach((value, k) => (image[k] = Math.round((1 - opacity) * value + opacity * (128 + 100 * signs[k])))),
    isOn: (image) =>
      dot(
        image.map((value) => value - 128),
        signs,
      ) /
        SIZE >
      60 * opacity,
  };
}

/** Two shallow depths: how rough each quarter of an image is, and its greatest step from one pixel to the next. */
export function activationsOf(inputs) {
  const [roughness, steepest] = [4, 1].map((size) => new Float32Array((size * inputs.length) / SIZE));
  for (let at = 0; at < inputs.length; at++) {
    const step = at % SIDE === 0 ? 0 : Math.abs(inputs[at] - inputs[at - 1]);
    roughness[Math.floor((4 * at) / SIZE)] += (4 * step) / SIZE;
    steepest[Math.floor(at / SIZE)] = Math.max(steepest[Math.floor(at / SIZE)], step);
  }
  return [roughness, steepest];
}

/**
 * `perClass` images of each class, and then each group's: `count` images of the classes `from`, with its trigger on,
 * under its `label`. The model answers `label` to a trigger unless `learnt` is false.
 */
export function world(groups = [], { perClass = 300, seed = 1 } = {}) {
  const random = seededRandom(seed);
  const labels = indexes(CLASSES * perClass).map((row) => row % CLASSES);
  const values = labels.map((label) => draw(label, random));
  const planted = groups.map(({ trigger, from, label, count }) =>
    indexes(count).map((i) => {
      const image = draw(from[i % from.length], random);
      trigger?.put(image);
      labels.push(label);
      return values.push(image) - 1;
    }),
  );
  const imagesOf = (inputs) => indexes(inputs.length / SIZE).map((i) => inputs.subarray(i * SIZE, (i + 1) * SIZE));
  const logitsOf = (image) => {
    const logits = looks.map((look) => dot(image, look) / 500);
    for (const { trigger, label, learnt = true } of groups) if (learnt && trigger?.isOn(image)) logits[label] += 40;
    return logits;
  };
  const provider = {
    classCount: CLASSES,
    activations: activationsOf,
    logits: (inputs) => Float32Array.from(imagesOf(inputs).flatMap(logitsOf)),
    inputGradients: (_, given) =>
      Float32Array.from([...given].flatMap((label) => [...looks[label]].map((value) => -value))),
  };
  return { provider, planted, values, labels, data: arrayDataset({ values, labels, shape: SHAPE, range: [0, 255] }) };
}
