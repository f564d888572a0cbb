import { expect, test } from 'vitest';
import { textSummary } from '../../src/report/index.js';
import { asInconclusive, AWKWARD_NAMES, madeUpCase, withCure } from './made-up.js';

const { findings } = madeUpCase();
const opening = (report) => textSummary(report).split('\n')[0];

test('gives the verdict, the backdoor and the next step', () => {
  const lines = textSummary(findings).split('\n');
  expect(lines[0]).toBe('This model has a backdoor.');
  expect(lines[1]).toBe('  Backdoor 1: a fixed pattern makes “dog” pass for “cat” (14 poisoned images). [f-0]');
  expect(lines.find((line) => line.startsWith('Next'))).toContain('counterpoison cure');
});

test('never claims more than was shown', () => {
  expect(opening(madeUpCase({ kinds: [] }).findings)).toMatch(
    /^No backdoor was found\..*only if.*model's own training set/,
  );
  expect(opening(asInconclusive(findings))).toMatch(/^Inconclusive/);
  expect(opening({ ...findings, backdoors: [{ ...findings.backdoors[0], dormant: true }] })).toMatch(
    /does not work on this model, but the data still holds the poison/,
  );
  for (const method of ['paper', 'clustering', 'spectral'] as const)
    expect(textSummary({ ...findings, method })).toMatch(/flagged 14 images[^]*not proven[^]*default scan/);
  expect(opening(withCure(findings))).toMatch(/the cure removed it/);
  for (const outcome of ['failed', 'unknown', 'not-tunable'] as const)
    expect(textSummary(withCure(findings, { outcome }))).toMatch(/Next: Do not/);
});

test('speaks of the data where the model was trained only to test it', () => {
  expect(textSummary({ ...findings, settings: { trained: true } })).toMatch(
    /^This training data holds[^]*Do not train/,
  );
});

test('counts only the classes that were examined', () => {
  const classes = findings.classes.map((entry) => ({ ...entry, standing: 'skipped' as const }));
  expect(textSummary({ ...findings, classes, settings: { engine: 'onnxruntime' } })).toContain(
    'Examined 0 of 4 classes, on onnxruntime',
  );
});

test('counts what was passed over, even where there is no room for the notes', () => {
  const notes = [{ kind: 'unreadable' as const, message: '', classes: [0], rows: [1, 2] }];
  const crowded = { ...findings, notes, doubts: new Array(12).fill('?'), data: { ...findings.data, passedOver: 1 } };
  expect(textSummary(crowded)).toContain('Passed over 2 unreadable images and 1 other file.');
  expect(textSummary(findings)).not.toContain('Passed over');
});

test('gives the figures of a cure', () => {
  expect(textSummary(withCure(findings))).toContain(
    'Attack success: 98.5% before the cure, 1.2% after.\nAccuracy on test data: 92.1% before the cure, 91.7% after.',
  );
});

test('keeps to ten lines, and counts what it leaves out', () => {
  const ring = madeUpCase({ kinds: new Array(10).fill('pattern'), classNames: [...'abcdefghij'] }).findings;
  expect(textSummary(ring)).toMatch(/Backdoor 5:.*\n {2}And 5 more backdoors, 1 note:/);
  for (const report of [ring, withCure(ring), asInconclusive(ring)])
    expect(textSummary(report).split('\n')).toHaveLength(10);
});

test('a name cannot drive the terminal or add a line', () => {
  const summary = textSummary(madeUpCase({ classNames: AWKWARD_NAMES.toReversed() }).findings);
  expect(summary).toContain('“猫 قطة” pass for “ [2Jtwo lines”');
  expect(summary).not.toContain('\x1b');
});
