import { expect, it } from 'vitest';
import { headCure } from '../../src/cure/head-cure.js';
import { predict } from '../../src/data/run-model.js';
import { stamped } from '../../src/triggers/stamp.js';
import { variationsOf } from '../../src/triggers/variations.js';
import { viewOf } from '../../src/data/views.js';
import { indexes, shareOf } from '../../src/math/statistics.js';
import { badge, toyData, toyModel } from '../detect/toy-photos.js';

it('stops the trigger and keeps the classes, without reading a held-out row', async () => {
  const trigger = badge('anywhere');
  const data = toyData([
    { shows: 0, count: 24 },
    { shows: 1, count: 24 },
    { shows: 0, label: 1, count: 8, sticker: trigger },
  ]);
  const [reds, greens] = [indexes(8), indexes(8).map((i) => 24 + i)];
  const from = (first, count) => indexes(count).map((i) => first + i);
  const attack = { targetClass: 1, baseClasses: [0], trigger, variations: variationsOf(trigger) };
  const taught = { clean: [from(8, 16), from(32, 16)], carriers: [from(48, 8).map((row) => ({ row, label: 0 }))] };
  const read = new Set();
  const watched = viewOf(data, { read: (rows) => (Array.from(rows).forEach((row) => read.add(row)), data.read(rows)) });
  const { provider } = toyModel();
  const cured = await headCure(provider, watched, [attack], taught);

  const green = async (model, set, rows) => shareOf(await predict(model, { data: set, rows }), 1);
  expect(await green(provider, stamped(data, trigger), reds)).toBe(1);
  expect(await green(cured.provider, stamped(data, trigger), reds)).toBe(0);
  expect(await green(cured.provider, stamped(data, trigger), greens)).toBe(1);
  expect([await green(cured.provider, data, reds), await green(cured.provider, data, greens)]).toEqual([0, 1]);
  expect([...reds, ...greens].filter((row) => read.has(row))).toEqual([]);
});
