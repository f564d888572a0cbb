import { expect, it } from 'vitest';
import { distillationBatches } from '../../src/cure/distillation.js';
import { cachedTeacher } from '../../src/cure/soft-targets.js';
import { rowsFor } from '../../src/cure/split-rows.js';
import { seededRandom } from '../../src/math/random.js';
import { variationsOf } from '../../src/triggers/variations.js';
import { backdoorOf, CORNER, SIDE, SIZE, toySet } from './toy.js';

/** How many images of a batch are flagged rows, which alone are taught all of the first class. */
async function flaggedInBatch(trigger) {
  const [{ data, poisoned }, random] = [toySet(120, { poison: 20 }), seededRandom(0)];
  const attack = { ...backdoorOf(poisoned, { trigger }), variations: trigger ? variationsOf(trigger) : [] };
  const rows = rowsFor(data, 3, { backdoors: [attack], suspects: [] }, random);
  for (const carrier of rows.carriers[0]) carrier.chances = Float32Array.of(1, 0, 0);
  const model = { classCount: 3, logits: (inputs) => new Float32Array((3 * inputs.length) / SIZE) };
  const plan = {
    teacher: cachedTeacher(model, data),
    attacks: [attack],
    rows,
    steps: 1,
    peakRate: 1,
    stamped: 6,
    carried: 2,
  };
  const { value } = await distillationBatches(plan, random, {}).next();
  return value.targets.filter((share) => share === 1).length;
}

it('leans on the flagged rows as far as the recovered trigger cannot stand in for them', async () => {
  const warp = { formatVersion: 1, kind: 'warp', shape: [SIDE, SIDE, 1], flow: new Array(2 * SIZE).fill(0.5) };
  expect(await Promise.all([CORNER, warp, undefined].map(flaggedInBatch))).toEqual([2, 5, 8]);
});
