import { expect, test } from 'vitest';
import { mendedView, mendSteps } from '../../src/cure/mend.js';
import { reviewed } from '../../src/index.js';
import { poisonedCsv, readReport } from '../../src/report/index.js';
import { madeUpCase, withCure } from '../report/made-up.js';

const { findings, data } = madeUpCase();
const review = [
  { row: 0, action: 'keep' },
  { row: 1, action: 'relabel', label: 3 },
  { row: 39, action: 'drop' },
  { row: 80, action: 'drop' },
] as const;

test('a cure is taught by the reviewed rows, and the findings stay as they were', () => {
  const before = structuredClone(findings);
  const [{ poisoned, suggestedLabels }] = reviewed(findings, data, review).backdoors;
  expect([poisoned.slice(0, 2), poisoned.slice(-2)]).toEqual([
    [1, 2],
    [13, 39],
  ]);
  expect([suggestedLabels.slice(0, 2), suggestedLabels.at(-1)]).toEqual([[3, 1], 0]);
  expect(findings).toEqual(before);
});

test('a stored review wins over the scan and the cure, and a later one over that', () => {
  const stored = readReport(JSON.stringify(reviewed(withCure(findings), data, review)));
  expect(poisonedCsv(stored, { data })).toMatch(
    /score\n1,cat\/1.png,0,cat,relabel,3,fish,[^]*\n80,bird\/80.png,2,bird,drop/,
  );
  const { labels, length } = mendedView(data, mendSteps(stored));
  expect([length, labels[0], labels[1]]).toEqual([160 - 14, 0, 3]);
  expect(mendSteps(reviewed(stored, data, [{ row: 0, action: 'drop' }]))[0]).toMatchObject({ row: 0, action: 'drop' });
});

test('keeping every row leaves the backdoor to be cured, and nothing to drop', () => {
  const kept = reviewed(
    findings,
    data,
    findings.backdoors[0].poisoned.map((row) => ({ row, action: 'keep' })),
  );
  expect([kept.backdoors, mendSteps(kept)]).toEqual([findings.backdoors, []]);
});
