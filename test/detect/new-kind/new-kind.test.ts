// A new kind of trigger is one folder, and one line in each of two tables.
import { expect, it, vi } from 'vitest';
import { stamp } from '../../../src/index.js';
import { seededRandom } from '../../../src/math/random.js';
import { triggerScores } from '../../../src/triggers/stamp.js';
import { fromRows } from '../../../src/math/matrix.js';
import { draw, examine, modelWith, SHAPE } from '../scene.js';
import { kind } from './negative-line.js';

vi.mock('../../../src/triggers/kinds.js', async (original) => ({
  KINDS: { ...(await original()).KINDS, 'negative-line': (await import('./negative-line.js')).kind },
}));
vi.mock('../../../src/detect/verify/recover/recoveries.js', async (original) => ({
  RECOVERIES: [(await import('./negative-line.js')).recovery, ...(await original()).RECOVERIES],
}));

it('is recovered, proven, stamped and scored like any other', async () => {
  const truth = { formatVersion: 1, kind: 'negative-line', shape: SHAPE, line: 2 };
  const carries = (image) => kind.score(fromRows([image]), truth)[0] > 0.5;
  const model = modelWith((image) => ({ value: 40 * Number(carries(image)), gradient: () => image.map(() => 0) }));
  const { backdoors, planted } = await examine(model, [
    { shows: 1, count: 60, edit: (image) => kind.apply(image, truth) },
  ]);
  expect(backdoors).toMatchObject([{ trigger: truth, poisoned: planted[0], baseClasses: [1], dormant: false }]);
  const image = draw(2, seededRandom(4));
  const scores = triggerScores(fromRows([image, stamp(image, backdoors[0].trigger)]), backdoors[0].trigger);
  expect([...scores].map(Math.round)).toEqual([0, 1]);
});
