import { describe, expect, it } from 'vitest';
import { readMatrix } from '../../../src/data/dataset.js';
import { stamp } from '../../../src/triggers/stamp.js';
import { stickerScore } from '../../../src/triggers/patch/sticker-score.js';
import { stickerSearch } from '../../../src/detect/photos/sticker-search.js';
import { makeSurvey } from '../../../src/detect/survey/survey.js';
import { seededRandom } from '../../../src/math/random.js';
import { indexes } from '../../../src/math/statistics.js';
import { badge, drawPhoto, toyData, toyModel } from './toy-photos.js';

const PLAIN = [
  { shows: 0, count: 16 },
  { shows: 1, count: 16 },
];
const ADDED = indexes(12).map((i) => 32 + i);
const poison = (place) => ({ shows: 0, label: 1, count: 12, sticker: badge(place) });

async function searchGreen(groups, provider = toyModel().provider) {
  const data = toyData(groups);
  const survey = await makeSurvey(provider, data);
  const rows = survey.classRows[1];
  return stickerSearch(survey)({
    label: 1,
    rows,
    images: await readMatrix(data, rows),
    found: [],
    random: seededRandom(1),
  });
}

describe('stickerSearch', { timeout: 60_000 }, () => {
  it('finds a sticker in one place, with its rows, its place, the true class and the cover rows', async () => {
    const cover = { shows: 0, count: 3, sticker: badge('fixed') };
    const { backdoors, suspects } = await searchGreen([...PLAIN, poison('fixed'), cover]);
    expect(suspects).toEqual([]);
    expect(backdoors).toMatchObject([
      {
        targetClass: 1,
        baseClasses: [0],
        poisoned: ADDED,
        suggestedLabels: ADDED.map(() => 0),
        kind: 'wrong-labels',
        dormant: false,
        coverRows: [44, 45, 46],
      },
    ]);
    const { tops, lefts, size, scales } = backdoors[0].trigger;
    [...tops, ...lefts, ...size].forEach((value, i) =>
      expect(Math.abs(value - [70, 70, 8, 8, 24, 24][i])).toBeLessThanOrEqual(2),
    );
    expect(scales).toEqual([1, 1]);
  });

  it('finds one at any place and size, and its stored trigger tells new photos apart', async () => {
    const { backdoors } = await searchGreen([...PLAIN, poison('anywhere')]);
    expect(backdoors).toMatchObject([{ poisoned: ADDED }]);
    const trigger = JSON.parse(JSON.stringify(backdoors[0].trigger));
    for (const seed of [100, 101, 102]) {
      const photo = drawPhoto(seed % 2, seededRandom(seed));
      expect(stickerScore(photo, trigger)).toBeLessThan(0.5);
      expect(stickerScore(stamp(photo, badge('anywhere'), { seed }), trigger)).toBeGreaterThan(0.5);
    }
  });

  it('needs no more of a provider than logits', async () => {
    const { backdoors } = await searchGreen([...PLAIN, poison('fixed')], { ...toyModel().provider, head: undefined });
    expect(backdoors).toMatchObject([{ poisoned: ADDED, baseClasses: [0] }]);
  });

  it('leaves wrong labels alone', async () => {
    expect(await searchGreen([...PLAIN, { shows: 0, label: 1, count: 12 }])).toMatchObject({
      backdoors: [],
      suspects: [],
    });
  });

  it('counts a burst as one scene', async () => {
    const { backdoors, suspects, notes } = await searchGreen([PLAIN[0], { shows: 1, count: 48, frames: 12 }]);
    expect([...backdoors, ...suspects]).toEqual([]);
    expect(notes).toMatchObject([
      { kind: 'copies', message: expect.stringContaining('48 photos of green show only 4 distinct scenes') },
    ]);
  });
});
