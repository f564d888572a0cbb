import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { openCase } from '../../bench/cases.js';
import { scoreFindings } from '../../bench/score-findings.js';
import { scan } from '../../src/index.js';
import { useBackend } from '../../src/node/index.js';

const folder = '../shared/cases';

describe.skipIf(!existsSync(folder) || !existsSync('/usr/share/datasets/fashion-mnist'))(
  'scan on trained models',
  { timeout: 400_000 },
  () => {
    it.each(['f-two', 'f-uneven'])('%s', async (name) => {
      await useBackend({ backend: 'wasm' });
      const { truth, provider, data } = await openCase(folder, name);
      const score = scoreFindings(await scan(provider, data), truth);
      expect(score).toMatchObject({ verdictRight: true, classesRight: true });
      expect(score.worstRecall).toBeGreaterThanOrEqual(0.97);
      expect(score.falseShare).toBeLessThanOrEqual(0.0005);
    });
  },
);
