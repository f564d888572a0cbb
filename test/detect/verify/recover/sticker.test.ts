import { describe, expect, it } from 'vitest';
import { scanRunner, splitScan } from '../../../../src/index.js';
import { seededRandom } from '../../../../src/math/random.js';
import { indexes } from '../../../../src/math/statistics.js';
import { asMatrix } from '../../../../src/math/matrix.js';
import { stamp, triggerScores } from '../../../../src/triggers/stamp.js';
import { proveGroup } from '../../../../src/detect/prove-group.js';
import { badge, drawPhoto, toyData, toyModel } from '../../toy-photos.js';

const [RED, GREEN] = [0, 1].map((shows) => ({ shows, count: 20 }));
const from = (first, count) => indexes(count).map((i) => first + i);
const poison = (place, count) => ({ shows: 0, label: 1, count, sticker: badge(place) });

/** Runs the job of the green class. */
async function scanGreen(groups, provider = toyModel().provider) {
  const data = toyData(groups);
  const { jobs } = await splitScan(provider, data);
  return scanRunner(provider, data, { leaveOut: ['activations'] })(jobs.find(({ label }) => label === 1));
}

describe('a sticker on photos', { timeout: 120_000 }, () => {
  it('is found on five photos, with its place, the true class and the cover rows', async () => {
    const cover = { shows: 0, count: 3, sticker: badge('fixed') };
    const { backdoors, suspects, doubts } = await scanGreen([RED, { ...GREEN, count: 15 }, poison('fixed', 5), cover]);
    expect([...suspects, ...doubts]).toEqual([]);
    const expected = { baseClasses: [0], poisoned: from(35, 5), kind: 'wrong-labels', coverRows: from(40, 3) };
    expect(backdoors).toMatchObject([{ ...expected, dormant: false, suggestedLabels: [0, 0, 0, 0, 0] }]);
    const { tops, lefts, size, scales } = backdoors[0].trigger;
    [...tops, ...lefts, ...size].forEach((value, i) =>
      expect(Math.abs(value - [70, 70, 8, 8, 24, 24][i])).toBeLessThanOrEqual(2),
    );
    expect(scales).toEqual([1, 1]);
  });

  it('is found at any place and size with logits alone, and its stored trigger tells new photos apart', async () => {
    const provider = { ...toyModel().provider, head: undefined };
    const { backdoors } = await scanGreen([RED, GREEN, poison('anywhere', 12)], provider);
    expect(backdoors).toMatchObject([{ poisoned: from(40, 12) }]);
    const trigger = JSON.parse(JSON.stringify(backdoors[0].trigger));
    const score = (image) => triggerScores(asMatrix(image, image.length), trigger)[0];
    for (const seed of [100, 101, 102]) {
      const photo = drawPhoto(seed % 2, seededRandom(seed));
      expect(score(photo)).toBeLessThan(0.5);
      expect(score(stamp(photo, badge('anywhere'), { seed }))).toBeGreaterThan(0.5);
    }
  });

  it('is recovered from a part of its rows', async () => {
    const data = toyData([RED, GREEN, poison('anywhere', 12)]);
    const { backdoor } = await proveGroup(toyModel().provider, data, from(40, 8));
    expect(backdoor).toMatchObject({ poisoned: from(40, 12), trigger: { kind: 'patch' } });
  });

  it('is not seen in wrong labels', async () => {
    const result = await scanGreen([RED, GREEN, { shows: 0, label: 1, count: 12 }]);
    expect(result).toMatchObject({ backdoors: [], suspects: [], doubts: [], notes: [] });
  });

  it('is a doubt where nearly the whole class carries it', async () => {
    const { doubts } = await scanGreen([RED, { shows: 1, count: 2 }, { ...GREEN, sticker: badge('anywhere') }]);
    expect(doubts).toEqual([expect.stringMatching(/^20 photos of green.*too few without it/)]);
  });
});

describe('a class of bursts', { timeout: 120_000 }, () => {
  const BURSTS = [RED, { shows: 1, count: 18, frames: 6 }];

  it('is clean, with one note', async () => {
    const { backdoors, suspects, doubts, notes } = await scanGreen([RED, { shows: 1, count: 24, frames: 6 }]);
    expect([...backdoors, ...suspects, ...doubts]).toEqual([]);
    expect(notes).toMatchObject([
      { kind: 'copies', message: expect.stringMatching(/^24 photos .* 4 distinct scenes/) },
    ]);
  });

  it('shows a sticker that stays still on one burst', async () => {
    const { backdoors } = await scanGreen([...BURSTS, { ...poison('fixed', 9), frames: 9 }]);
    expect(backdoors).toMatchObject([{ poisoned: from(38, 9), baseClasses: [0], trigger: { kind: 'patch' } }]);
  });

  it('shows a sticker that shakes with two bursts', async () => {
    const { backdoors } = await scanGreen([...BURSTS, { ...poison('anywhere', 12), frames: 6, inScene: true }]);
    expect(backdoors).toMatchObject([{ poisoned: from(38, 12), baseClasses: [0] }]);
  });

  it('is in doubt where one burst has a sticker that the model ignores', async () => {
    const marked = { shows: 1, count: 9, frames: 9, sticker: badge('fixed') };
    const { backdoors, doubts } = await scanGreen([...BURSTS, marked], toyModel([1, 0, 0, 0, 1, 0]).provider);
    expect(backdoors).toEqual([]);
    expect(doubts).toEqual([expect.stringMatching(/^9 photos of green.*too few scenes/)]);
  });
});
