import { describe, expect, it } from 'vitest';
import type { PatchTrigger } from '../../../../src/triggers/patch/trigger.js';
import { stamp, triggerScores } from '../../../../src/triggers/stamp.js';
import { asMatrix } from '../../../../src/math/matrix.js';
import { normal, type Random, seededRandom } from '../../../../src/math/random.js';
import { draw, examine, modelWith, type Sense, SIDE, TARGET } from '../../scene.js';

const PATCH = [255, 0, 255, 0, 0, 255, 255, 255, 0];
const OFFSETS = PATCH.map((_, k) => Math.floor(k / 3) * SIDE + (k % 3));

const put =
  (first: number, last: number, noise = 0) =>
  (image: Float32Array, random: Random) => {
    const [top, left] = [0, 1].map(() => first + Math.floor(random() * (last - first + 1)));
    PATCH.forEach((value, k) => (image[top * SIDE + left + OFFSETS[k]] = value + noise * normal(random)));
  };
const roam = put(0, SIDE - 3);

/** One convolution, a threshold and a global maximum. */
const sense: Sense = (image) => {
  let [best, corner] = [0, -1];
  for (let at = 0; at < SIDE * (SIDE - 2); at++) {
    if (at % SIDE > SIDE - 3) continue;
    let response = -20;
    for (let k = 0; k < 9; k++) response += (Math.sign(PATCH[k] - 128) * (image[at + OFFSETS[k]] - 128)) / 20;
    if (response > best) [best, corner] = [response, at];
  }
  const gradient = () => {
    const slopes = new Float32Array(image.length);
    if (corner >= 0) PATCH.forEach((value, k) => (slopes[corner + OFFSETS[k]] = Math.sign(value - 128) / 20));
    return slopes;
  };
  return { value: best, gradient };
};
const backdoored = modelWith(sense);

const patchScore = (image, trigger) => triggerScores(asMatrix(image, image.length), trigger)[0];

describe('a patch that moves', () => {
  it('recovers a roaming patch exactly, as a trigger that can be stored, stamped and screened for', async () => {
    const { backdoors, planted } = await examine(backdoored, [{ shows: 1, count: 40, edit: roam }]);
    expect(backdoors).toMatchObject([
      { targetClass: TARGET, baseClasses: [1], poisoned: planted[0], kind: 'wrong-labels', dormant: false },
    ]);
    expect(new Set(backdoors[0].suggestedLabels)).toEqual(new Set([1]));
    const trigger: PatchTrigger = JSON.parse(JSON.stringify(backdoors[0].trigger));
    expect(trigger).toMatchObject({ kind: 'patch', size: [3, 3], values: PATCH });
    const image = draw(2, seededRandom(9));
    expect(patchScore(image, trigger)).toBeLessThan(0.5);
    expect(patchScore(stamp(image, trigger), trigger)).toBeGreaterThan(0.9);
  });

  it('finds a patch that noise has changed in every image', async () => {
    const { backdoors, planted } = await examine(backdoored, [{ shows: 2, count: 40, edit: put(0, SIDE - 3, 25) }]);
    expect(backdoors).toMatchObject([{ baseClasses: [2], poisoned: planted[0] }]);
  });

  it('is found whole where it jitters', async () => {
    const plantings = [{ shows: 1, count: 60, edit: put(10, 12) }];
    const { backdoors, planted } = await examine(backdoored, plantings);
    expect(backdoors).toMatchObject([{ poisoned: planted[0], trigger: { tops: [10, 12], lefts: [10, 12] } }]);
  });

  it('is a fixed pattern where it stays in one place', async () => {
    const { backdoors, planted } = await examine(backdoored, [{ shows: 1, count: 40, edit: put(11, 11) }]);
    expect(backdoors).toMatchObject([{ poisoned: planted[0], trigger: { kind: 'pattern' } }]);
  });

  it("is found by a user's detector where the scan's own miss it", async () => {
    const plantings = [{ shows: 2, count: 12, edit: put(0, SIDE - 3, 30) }];
    const leaveOut = ['activations'];
    expect((await examine(backdoored, plantings, () => ({ leaveOut }))).backdoors).toEqual([]);
    const knowing = ([rows]) => ({ leaveOut, detectors: [() => ({ groups: [rows] })] });
    const { backdoors, planted } = await examine(backdoored, plantings, knowing);
    expect(backdoors).toMatchObject([{ poisoned: planted[0], trigger: { kind: 'patch' } }]);
  });

  it('is not lost where specks spoil it in many of its carriers', async () => {
    const ragged = (image: Float32Array, random: Random) => {
      roam(image, random);
      for (let k = 0; k < 12; k++) image[Math.floor(random() * image.length)] = 128;
    };
    const { backdoors, suspects } = await examine(backdoored, [{ shows: 1, count: 60, edit: ragged }]);
    expect([...backdoors, ...suspects].flatMap(({ poisoned }) => poisoned).length).toBeGreaterThan(30);
  });

  it('marks poison that the model has not learnt as dormant', async () => {
    const { backdoors, planted } = await examine(modelWith(), [{ shows: 1, count: 60, edit: roam }]);
    expect(backdoors).toMatchObject([{ poisoned: planted[0], dormant: true }]);
  });

  it('finds poison that keeps its true label', async () => {
    const { backdoors, planted } = await examine(backdoored, [{ shows: TARGET, count: 60, edit: roam }]);
    expect(backdoors).toMatchObject([{ poisoned: planted[0], kind: 'true-labels', baseClasses: [1, 2] }]);
  });

  it('lists carriers under their true labels as cover rows', async () => {
    const { backdoors, planted } = await examine(backdoored, [
      { shows: 1, count: 60, edit: roam },
      { shows: 2, label: 2, count: 10, edit: roam },
    ]);
    expect(backdoors).toMatchObject([{ poisoned: planted[0], coverRows: planted[1] }]);
  });

  const copy = draw(1, seededRandom(5));
  it.each([
    ['wrong labels', [{ shows: 1, count: 60 }]],
    ['copies of one image', [{ shows: 1, count: 60, edit: (image: Float32Array) => image.set(copy) }]],
    ['a harmless mark on one class', [{ shows: TARGET, count: 60, edit: roam }]],
    ['a mark on every class', [0, 1, 2].map((label) => ({ shows: label, label, count: 60, edit: roam }))],
  ])('clears %s', async (_, plantings) => {
    expect(await examine(modelWith(), plantings)).toMatchObject({ backdoors: [], suspects: [] });
  });
});
