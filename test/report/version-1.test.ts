// report-v1.json is what `counterpoison demo` wrote at version 0.1.0. Never write it again: every later version must open it.
import { Ajv2020 } from 'ajv/dist/2020.js';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import schema from '../../report.schema.json';
import { stamp } from '../../src/triggers/stamp.js';
import { screen } from '../../src/detect/screen.js';
import { htmlReport, poisonedCsv, readReport, textSummary } from '../../src/report/index.js';

const text = readFileSync(new URL('../fixtures/report-v1.json', import.meta.url), 'utf8');

test('a real version-1 report keeps to the schema', () => {
  expect(new Ajv2020({ allowUnionTypes: true }).validate(schema, JSON.parse(text))).toBe(true);
});

test('it opens, and gives every kind of output', async () => {
  const report = readReport(text);
  expect(report).toMatchObject({ verdict: 'backdoored', cure: { outcome: 'cured' } });
  expect(textSummary(report)).toContain('“triangle” pass for “ring” (80 poisoned images)');
  expect(poisonedCsv(report).match(/,1,ring,drop,3,triangle,1,/g)).toHaveLength(80);
  expect(await htmlReport(report)).toContain('the cure removed it');
});

test('its trigger can still be stamped and screened for', () => {
  const report = readReport(text);
  const plain = new Float32Array(20 * 20 * 3).fill(50);
  const images = [...plain, ...stamp(plain, report.backdoors[0].trigger!)];
  expect(screen(report, images).map(({ triggered }) => triggered)).toEqual([false, true]);
});
