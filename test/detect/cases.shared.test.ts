// One class of a quarter of each, as a whole scan takes minutes. `npm run bench:quick` scans whole cases.
import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { openCase } from '../../bench/cases.js';
import { shareWithin } from '../../src/math/sets.js';
import { indexes } from '../../src/math/statistics.js';
import { scanRunner, splitScan, subset } from '../../src/index.js';
import { useBackend } from '../../src/node/index.js';

const folder = '../shared/cases';

async function examine(name, label) {
  await useBackend({ backend: 'wasm' });
  const { truth, provider, data: whole } = await openCase(folder, name);
  const data = subset(whole, indexes((whole.length / 4) >> 0));
  return { truth, ...(await scanRunner(provider, data)((await splitScan(provider, data)).jobs[label])) };
}

describe.skipIf(!existsSync(folder) || !existsSync('/usr/share/datasets/fashion-mnist'))('on trained models', () => {
  it('the blend of f-two is found', async () => {
    const { truth, backdoors } = await examine('f-two', 5);
    const { rows: all, baseClasses } = truth.backdoors.find(({ targetClass }) => targetClass === 5);
    const rows = all.filter((row) => row < 15_000);
    expect(backdoors).toMatchObject([{ baseClasses }]);
    expect(shareWithin(rows, backdoors[0].poisoned)).toBeGreaterThan(0.97);
    expect(shareWithin(backdoors[0].poisoned, rows)).toBeGreaterThan(0.97);
  });

  it('the copies of f-uneven are a note', async () => {
    const { backdoors, suspects, notes } = await examine('f-uneven', 3);
    expect([...backdoors, ...suspects]).toEqual([]);
    expect(notes.map(({ kind }) => kind)).toContain('copies');
  });
});
