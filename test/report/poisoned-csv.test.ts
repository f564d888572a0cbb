import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { relabel, subset } from '../../src/data/views.js';
import { poisonedCsv } from '../../src/report/index.js';
import { asInconclusive, AWKWARD_NAMES, madeUpCase, withCure } from './made-up.js';

const { findings, data } = madeUpCase();
const HEADER = 'row,file,label,class,action,new_label,new_class,backdoor,score\n';
const records = (text) => parse<Record<string, string>>(text, { columns: true, bom: true });

test('lists each poisoned row with its file and the class that it shows, to be dropped', () => {
  expect(poisonedCsv(findings, { data }).startsWith(`${HEADER}0,cat/0.png,0,cat,drop,1,dog,1,20\n`)).toBe(true);
  expect(records(poisonedCsv(findings)).map(({ row }) => Number(row))).toEqual(findings.backdoors[0].poisoned);
});

test('lists no suspect', () => {
  expect(poisonedCsv(asInconclusive(findings))).toBe(HEADER);
});

test('drops a row that has no better label, and lists a row once', () => {
  const marked = { ...findings.backdoors[0], poisoned: [3], scores: [-1.5], suggestedLabels: [0] };
  expect(poisonedCsv({ ...findings, backdoors: [marked, marked] })).toBe(`${HEADER}3,,0,cat,drop,,,1,-1.5\n`);
});

test('follows a cure, with the rows of its second look', () => {
  const mend = [
    { row: 0, action: 'drop' as const },
    { row: 20, action: 'relabel' as const, label: 2 },
  ];
  const lines = poisonedCsv(withCure(findings, { mend, secondLook: [{ backdoor: 0, rows: [20] }] })).split('\n');
  expect([lines[1], lines.at(-2)]).toEqual(['0,,0,cat,drop,,,1,20', '20,,0,cat,drop,2,bird,1,']);
});

test('lists the cover rows, which would teach the trigger once the poison is gone', () => {
  const covered = { ...findings, backdoors: [{ ...findings.backdoors[0], coverRows: [100] }] };
  expect(poisonedCsv(covered, { data })).toContain('\n100,bird/100.png,2,bird,drop,,,1,\n');
});

test('names stay text', () => {
  const awkward = madeUpCase({ classNames: AWKWARD_NAMES, kinds: new Array(5).fill('pattern') });
  const text = poisonedCsv(awkward.findings, awkward);
  const rows = records(text);
  expect([...new Set(rows.map((row) => row.class))]).toEqual(AWKWARD_NAMES.with(1, "'=SUM(A1)"));
  expect(rows[14].file).toBe("'=SUM(A1)/40.png");
  expect(text[0]).toBe('\ufeff');
});

test.each(['+1', '-1', '@x', ' =1', '\tx', '＝1'])('a spreadsheet does not run %j', (name) => {
  expect(records(poisonedCsv(madeUpCase({ classNames: [name, 'b'] }).findings))[0].class).toBe(`'${name}`);
});

test('refuses data that is not the scanned data', () => {
  expect(() => poisonedCsv(findings, { data: subset(data, [0]) })).toThrow(/160 rows.*has 1 /);
  expect(() => poisonedCsv(findings, { data: relabel(data, [2], 1) })).toThrow(/row 2 has the label 0/);
});
