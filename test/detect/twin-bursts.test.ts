import { describe, expect, it } from 'vitest';
import { arrayDataset, scan } from '../../src/index.js';
import { seededRandom } from '../../src/math/random.js';
import { indexes } from '../../src/math/statistics.js';
import { stamp } from '../../src/triggers/stamp.js';
import { badge, drawPhoto, noisy, SHAPE, shifted, toyModel } from './toy-photos.js';

const random = seededRandom(2);
const [reds, greens] = [0, 1].map((label) => indexes(3).map(() => drawPhoto(label, random)));
const burst = (scene) => indexes(9).map((i) => noisy(shifted(scene, i % 3, Math.floor(i / 3)), random));

/** Three bursts a class, and the first red scene once more under the green label, with a change. */
function scanWith(change) {
  const values = [...reds, ...greens].flatMap(burst).concat(burst(reds[0]).map(change));
  const labels = values.map((_, row) => Number(row >= 27));
  const data = arrayDataset({ values, labels, shape: SHAPE, range: [0, 255], classNames: ['red', 'green'] });
  return scan(toyModel().provider, data, { leaveOut: ['activations'] });
}

describe("a burst that shows another class's scene", { timeout: 120_000 }, () => {
  it('is a doubt, as a blend on it would go unseen', async () => {
    const pattern = reds[0].map(() => 255 * random());
    const { verdict, doubts } = await scanWith((frame) => frame.map((value, i) => 0.9 * value + 0.1 * pattern[i]));
    expect(verdict).toBe('inconclusive');
    expect(doubts).toContainEqual(
      expect.stringMatching(/^A burst of green, such as row (5[4-9]|6\d), .* row \d of red/),
    );
  });

  it('is none once its trigger is proven', async () => {
    const { backdoors, doubts } = await scanWith((frame) => stamp(frame, badge('fixed')));
    expect([backdoors.length, doubts]).toEqual([1, []]);
  });
});
