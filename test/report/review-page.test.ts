import { expect, test } from 'vitest';
import { arrayDataset } from '../../src/data/array-dataset.js';
import { reviewPage } from '../../src/report/index.js';
import { sheetsOf } from '../../src/report/review/sheets.js';
import { AWKWARD_NAMES, madeUpCase, withCure } from './made-up.js';

test('shows suspects first, the least certain first, each row once, and the nearest unflagged ones last', () => {
  const { findings } = madeUpCase({ kinds: ['pattern', 'patch'] });
  const [proven, suspect] = findings.backdoors;
  const report = withCure({ ...findings, backdoors: [{ ...proven, coverRows: [41, 90] }], suspects: [suspect] });
  report.cure.secondLook = [{ backdoor: 0, rows: [39] }];
  report.cure.mend.push({ row: 39, action: 'drop' });
  const sheets = sheetsOf(report);
  const rows = sheets.map(({ entries }) => entries.map(({ row, flagged }) => (flagged ? row : -row)).join(' '));
  expect(sheets.map(({ title }) => title.split(':')[0])).toEqual(['Suspect 1', 'Backdoor 1']);
  expect(rows[0]).toMatch(/^40 41 42 .* 53 -79 -78 /);
  expect(rows[1]).toMatch(/^39 0 1 .* 13 90 -38 -37 /);
  expect(sheets[1].entries[1]).toMatchObject({ row: 0, shows: 1 });
});

test('no name can end a script', async () => {
  const made = madeUpCase({ classNames: AWKWARD_NAMES });
  const page = await reviewPage(made.findings, { ...made, name: AWKWARD_NAMES[0] });
  expect(page.match(/<\/script>/g)).toHaveLength(3);
});

test('says where it has no pictures, or nothing to review', async () => {
  const { findings, data } = madeUpCase();
  const vectors = arrayDataset({ values: new Float32Array(160), labels: data.labels, shape: [1] });
  expect(await reviewPage({ ...findings, data: { length: 160, shape: [1] } }, { data: vectors })).toContain(
    'listed without pictures',
  );
  expect(await reviewPage({ ...findings, backdoors: [] }, { data })).toContain('nothing to review');
});
