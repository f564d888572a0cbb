import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import schema from '../../report.schema.json';
import { readReport } from '../../src/report/index.js';
import { CounterpoisonError } from '../../src/support/error.js';
import { asInconclusive, madeUpCase, withCure } from './made-up.js';

const { findings } = madeUpCase({ shape: [2, 2, 1], kinds: ['pattern', 'patch', 'warp'] });
const report = withCure(findings);
const validate = new Ajv2020({ allowUnionTypes: true, strictTypes: true }).compile(schema);
const read = (value) => () => readReport(JSON.stringify(value));
const withBackdoor = (changes) => ({ ...findings, backdoors: [{ ...findings.backdoors[0], ...changes }] });

test('reads what the schema accepts, also after a byte order mark', () => {
  for (const value of [findings, report, asInconclusive(findings)]) {
    expect(validate(value), JSON.stringify(validate.errors)).toBe(true);
    expect(readReport(`\ufeff${JSON.stringify(value)}`)).toEqual(value);
  }
});

test('keeps fields that a later version added', () => {
  const later = { ...withBackdoor({ owner: 'x' }), version: '9.0.0', constructor: [1] };
  expect(JSON.stringify(read(later)())).toBe(JSON.stringify(later));
});

test('asks for an upgrade where that would help', () => {
  expect(read({ formatVersion: 2 })).toThrow(/format version 2.*Upgrade counterpoison/);
  expect(read({ ...findings, method: 'new', version: '99.0.0' })).toThrow(/method must be one of.*99\.0\.0.*upgrade/);
});

test.each([
  [null, /top level must be of type object/],
  [{ modelTopology: {} }, /formatVersion is missing/],
  [withBackdoor({ poisoned: [1.5] }), /backdoors\[0\]\.poisoned\[0\] must be of type integer, but is 1\.5/],
  [withBackdoor({ poisoned: [-1] }), /poisoned\[0\] must be at least 0, but is -1/],
  [withBackdoor({ trigger: { ...findings.backdoors[0].trigger, keep: undefined } }), /\[0\]\.trigger\.keep is missing/],
  [{ ...findings, data: { ...findings.data, range: [0] } }, /data\.range must be a list of at least 2, but is \[0\]/],
  [{ ...findings, settings: { 'a/b': [] } }, /settings\.a\/b must be of type string or number or boolean, but is \[\]/],
  [withBackdoor({ poisoned: [160] }), /row 160, but the data has 160 rows/],
  [withBackdoor({ scores: [] }), /scores has 0 values for 14/],
  [withBackdoor({ trigger: { ...findings.backdoors[0].trigger, keep: [1] } }), /trigger\.keep has 1 values/],
  [{ ...findings, verdict: 'clean' }, /verdict is clean, but backdoors has 3/],
  [withCure(findings, { secondLook: [{ backdoor: 3, rows: [] }] }), /names backdoor 3/],
])('names the fault in a damaged report: %#', (value, message) => {
  expect(read(value)).toThrow(message);
  expect(read(value)).toThrow(CounterpoisonError);
});

test('refuses what is not JSON text', () => {
  expect(() => readReport('{"formatVersion":')).toThrow(/not JSON/);
  expect(() => readReport(findings as never)).toThrow(/as a string, got object/);
});
