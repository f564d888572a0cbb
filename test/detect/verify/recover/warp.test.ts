import { describe, expect, it } from 'vitest';
import { stampWarp, type WarpTrigger } from '../../../../src/triggers/warp/trigger.js';
import { sharpness } from '../../../../src/triggers/warp/sharpness.js';
import { flowBasis, randomFlow } from '../../../../src/triggers/warp/flow.js';
import { triggerScores } from '../../../../src/triggers/stamp.js';
import { flowGradient, warped } from '../../../../src/detect/verify/recover/warp/flow-gradient.js';
import { columnMoments, dot, fromRows, meanShift, rowsOf, sliceRows } from '../../../../src/math/matrix.js';
import { normal, seededRandom } from '../../../../src/math/random.js';
import { indexes } from '../../../../src/math/statistics.js';
import { draw, examine, modelWith, type Sense, SHAPE, TARGET } from '../../scene.js';

const random = seededRandom(3);
const flow = randomFlow(flowBasis(SHAPE), 0.5, random);
const warp = (image: Float32Array) => stampWarp(image, { shape: SHAPE, flow }, 1);
const plain = fromRows(indexes(200).map((i) => draw(1 + (i % 2), random)));
const blur = sharpness(SHAPE, 1);

/** Rises from 0 to 30 as an image's blur goes the last two thirds of the way from plain to warped. */
const sense: Sense = (() => {
  const before = fromRows(rowsOf(plain).map(blur.describe));
  const shift = meanShift(fromRows(rowsOf(warped(plain, SHAPE, flow)).map(blur.describe)), before);
  const weights = shift.map((value) => (45 * value) / dot(shift, shift));
  const bias = -15 - dot(weights, columnMoments(before).mean);
  return (image) => ({
    value: Math.max(0, dot(weights, blur.describe(image)) + bias),
    gradient: () => blur.gradient(image, weights),
  });
})();

describe('a warp', () => {
  it('finds the warped rows, their class, and a trigger that screens new images', { timeout: 120_000 }, async () => {
    const { backdoors, planted } = await examine(modelWith(sense), [{ shows: 1, count: 120, edit: warp }]);
    expect(backdoors).toMatchObject([{ targetClass: TARGET, baseClasses: [1], kind: 'wrong-labels' }]);
    const caught = backdoors[0].poisoned.filter((row) => planted[0].includes(row));
    expect(caught.length).toBeGreaterThanOrEqual(114);
    expect(backdoors[0].poisoned.length - caught.length).toBeLessThanOrEqual(4);
    const trigger: WarpTrigger = JSON.parse(JSON.stringify(backdoors[0].trigger));
    const carriers = (images) => triggerScores(images, trigger).filter((score) => score > 0.5).length;
    expect(carriers(plain)).toBeLessThanOrEqual(4);
    expect(carriers(warped(plain, SHAPE, flow))).toBeGreaterThanOrEqual(190);
  });

  it('names no rows of a model that a warp sways, where none carry it', { timeout: 120_000 }, async () => {
    expect(await examine(modelWith(sense), [])).toMatchObject({
      backdoors: [],
      suspects: [],
    });
  });

  it('clears wrong labels', async () => {
    expect(await examine(modelWith(), [{ shows: 1, count: 120 }])).toMatchObject({
      backdoors: [],
      suspects: [],
    });
  });
});

describe('the gradients that a flow is fitted by', () => {
  const slopeOf = (value: (step: number) => number, step: number) => (value(step) - value(-step)) / (2 * step);

  it('match finite differences of the sharpness, in colour and on an uneven grid', () => {
    const description = sharpness([19, 17, 3], 2);
    const noise = (length: number, scale: number) => Float32Array.from({ length }, () => scale * normal(random));
    const [image, direction, weights] = [noise(969, 40), noise(969, 1), noise(description.size, 1)];
    const value = (step: number) => dot(weights, description.describe(image.map((v, at) => v + step * direction[at])));
    expect(dot(description.gradient(image, weights), direction) / slopeOf(value, 0.002)).toBeCloseTo(1, 1);
  });

  it('match finite differences of the warp, away from the edge', () => {
    const inner = (p: number) => [Math.floor(p / 16), p % 16].every((at) => at > 2 && at < 13);
    const weights = fromRows([indexes(256).map((p) => (inner(p) ? normal(random) : 0))]);
    const direction = flow.map(() => normal(random));
    const value = (step: number) =>
      dot(
        weights.values,
        warped(
          sliceRows(plain, 0, 1),
          SHAPE,
          flow.map((v, at) => v + step * direction[at]),
        ).values,
      );
    expect(
      dot(flowGradient(sliceRows(plain, 0, 1), weights, SHAPE, flow), direction) / slopeOf(value, 1e-4),
    ).toBeCloseTo(1, 1);
  });
});
