import { expect, it } from 'vitest';
import { neutralize } from '../../src/index.js';
import { indexes } from '../../src/math/statistics.js';
import { badge, toyData, toyModel } from '../detect/toy-photos.js';
import { backdoorOf, findingsOf } from './toy.js';

it('certifies a cure by scenes, and not by their frames', { timeout: 120_000 }, async () => {
  const trigger = badge('fixed');
  const data = toyData([
    { shows: 0, count: 24 },
    { shows: 1, count: 24 },
    { shows: 0, label: 1, count: 6, sticker: trigger },
  ]);
  const { provider } = toyModel();
  const poisoned = indexes(6).map((i) => 48 + i);
  const backdoor = backdoorOf(poisoned, {
    trigger,
    targetClass: 1,
    baseClasses: [0],
    suggestedLabels: poisoned.map(() => 0),
  });
  const findings = await findingsOf(provider, data, [backdoor]);
  const cure = async (frames) => {
    const test = toyData([{ shows: 0, count: 108, frames }]);
    return (await neutralize(provider, data, { findings, test })).report.cure;
  };
  expect(await cure(1)).toMatchObject({ outcome: 'cured' });
  expect(await cure(36)).toMatchObject({ outcome: 'unknown', testImagesNeeded: 29 });
});
