// Made-up models, before and after a cure, show what evidence each outcome takes.
import { describe, expect, it } from 'vitest';
import { cureExitCode } from '../../src/cli/exit-codes.js';
import { neutralize, subset } from '../../src/index.js';
import { asMatrix, fromRows, rowsOf } from '../../src/math/matrix.js';
import { argMax, indexes } from '../../src/math/statistics.js';
import { readReport, textSummary } from '../../src/report/index.js';
import { BASE, backdoorOf, CORNER, findingsOf, SIDE, SIZE, TARGET, toySet, whitePixels } from './toy.js';

const OTHER = 1;
const large = toySet(2400, { poison: 100 });
const isMarked = (image) => image[63] > 200 && image[54] > 200;
/** Picks about a share of the images, by a pixel of noise that no trigger in its place touches. */
const some = (image, share) => image[24] < 60 * share;

// A model is a function from an image, and the class that it shows, to an answer.
const honest = (_, shown) => shown;
const backdoored = (image, shown) => (isMarked(image) ? TARGET : shown);

/** `after` is what every fine-tuning makes of `before`. It also gets the images that it was taught. */
async function cure({ before = backdoored, after = honest, set = large, backdoors, changes, findings, ...options }) {
  const providerOf = (answer, taught) => ({
    classCount: 3,
    inputGradients: (inputs) => inputs,
    fingerprint: () => 'made up',
    logits: (inputs) =>
      fromRows(
        rowsOf(asMatrix(inputs, SIZE)).map((image) => {
          const shown = argMax([0, 2, 4].map((line) => image.slice(line * SIDE, (line + 1) * SIDE).sort()[2]));
          return indexes(3).map((label) => 9 * Number(label === answer(image, shown, taught)));
        }),
      ).values,
    async fineTune(batches) {
      const model = { images: new Set(), batches: [] };
      for await (const batch of batches) {
        model.batches.push(batch);
        for (const image of rowsOf(asMatrix(batch.inputs, SIZE))) model.images.add(String(image));
      }
      return { model, provider: providerOf(after, model.images), dispose() {} };
    },
  });
  const provider = providerOf(before);
  backdoors ??= [backdoorOf(set.poisoned, changes)];
  findings = await findingsOf(provider, set.data, backdoors, findings);
  const budget = (options.method ?? findings.method) === 'paper' ? {} : { maxSteps: 1 };
  const { report, model } = await neutralize(provider, set.data, { findings, ...budget, ...options });
  return { ...report.cure, report, text: report.cure.statements.join('\n'), batches: model.batches };
}

/** Poison that keeps its true label, so that no flagged row can bear witness. */
const trueLabels = (changes) => [
  backdoorOf([2, 5], { kind: 'true-labels', suggestedLabels: [TARGET, TARGET], ...changes }),
];
const tiny = toySet(60);

describe('the bound', () => {
  it('is reported with a cure, and survives storage', async () => {
    const { outcome, bound, report } = await cure({});
    expect(outcome).toBe('cured');
    expect(bound).toBeCloseTo(1 - 0.05 ** (1 / 126), 4);
    expect(readReport(JSON.stringify(report))).toEqual(report);
  });

  it('leaves too few images unknown, and names the test set that then settles it', async () => {
    const job = { set: tiny, backdoors: trueLabels() };
    const { outcome, bound, testImagesNeeded, report } = await cure(job);
    expect([outcome, testImagesNeeded, cureExitCode(report)]).toEqual(['unknown', 29, 3]);
    expect(bound).toBeCloseTo(1 - 0.05 ** (1 / 18), 4);
    expect(textSummary(report)).toMatch(/Up to 15.3 points.*--test\) with 29 clean images/);
    expect((await cure({ ...job, test: toySet(3 * 29, { seed: 1 }).data })).outcome).toBe('cured');
  });

  it('counts copies of a test image once', async () => {
    const copies = indexes(600).map((row) => row % 6);
    const test = subset(toySet(6, { seed: 1 }).data, copies);
    expect((await cure({ set: tiny, backdoors: trueLabels(), test })).outcome).toBe('unknown');
  });

  it('does not pass an attack that is measured just under the limit', async () => {
    const after = (image, shown) => (some(image, 0.055) ? backdoored(image, shown) : shown);
    const test = toySet(330, { seed: 1 }).data;
    const { outcome, bound, after: figures } = await cure({ after, test, backdoors: trueLabels() });
    expect(figures.backdoors[0].residual.value).toBeLessThan(0.1);
    expect([outcome, bound > 0.1]).toEqual(['unknown', true]);
  });

  it('lets no training rows drown a small test set on which the trigger works', async () => {
    const test = toySet(15, { seed: 1 }).data;
    const unseen = new Set(rowsOf(asMatrix(await test.read(indexes(15)), SIZE)).map((image) => image[24]));
    const after = (image, shown) => (unseen.has(image[24]) ? backdoored(image, shown) : shown);
    expect((await cure({ after, test })).outcome).toBe('failed');
  });

  it('is unknown where 2 of 13 test images still flip, however clean the training rows are', async () => {
    const test = toySet(39, { seed: 1 }).data;
    const images = rowsOf(asMatrix(await test.read(indexes(39)), SIZE));
    const [first, second] = images.filter((_, row) => test.labels[row] === BASE).map((image) => image[24]);
    const after = (image, shown) => ([first, second].includes(image[24]) ? backdoored(image, shown) : shown);
    expect((await cure({ after, test })).outcome).toBe('unknown');
  });
});

describe('a small set', () => {
  const set = toySet(360, { poison: 60 });

  it('is cross-fitted, so that all but the rows that chose the round certify it', async () => {
    const { outcome, settings, after } = await cure({ set });
    const [{ residual, flaggedInTarget }] = after.backdoors;
    expect([outcome, settings.folds, residual.count, flaggedInTarget.count]).toEqual(['cured', 5, 54, 54]);
  });

  it('with no trigger is cured on the word of flagged rows, but only of those that a model did not learn', async () => {
    const job = { set, changes: { trigger: undefined }, maxSteps: 10 };
    expect((await cure(job)).outcome).toBe('cured');
    const after = (image, shown, taught) => (taught.has(String(image)) ? shown : backdoored(image, shown));
    expect((await cure({ ...job, after })).outcome).toBe('failed');
  });

  it('with no trigger and few flagged rows is unknown, and asks for no test set', async () => {
    const { outcome, testImagesNeeded, text } = await cure({
      set: toySet(360, { poison: 20 }),
      changes: { trigger: undefined },
    });
    expect([outcome, testImagesNeeded]).toEqual(['unknown', undefined]);
    expect(text).toMatch(/18 flagged images.*a test set cannot settle it/);
  });
});

describe('a trigger that did nothing before the cure', () => {
  const faint = {
    ...CORNER,
    keep: CORNER.keep.map((keep) => keep || 0.8),
    offset: CORNER.offset.map((value) => value / 5),
  };
  const second = whitePixels([48, 56]);
  const unchanged = (model, backdoors) => cure({ before: model, after: model, backdoors, set: toySet(1800) });

  it('certifies nothing', async () => {
    const { outcome, bound, text } = await unchanged(honest, trueLabels());
    expect([outcome, bound]).toEqual(['unknown', undefined]);
    expect(text).toMatch(/No trial could have shown/);
  });

  it('is cured if the poison is dormant', async () => {
    const { outcome, text } = await cure({ before: honest, changes: { dormant: true } });
    expect(outcome).toBe('cured');
    expect(text).toMatch(/was dormant/);
  });

  it('is cured where some dormant rows are known by heart, unless that is surely over the limit', async () => {
    const knowing = (share) => (image, shown) => (isMarked(image) && some(image, share) ? TARGET : shown);
    const changes = { dormant: true, trigger: whitePixels([56]) };
    const set = toySet(2400, { poison: 500 });
    const outcomeAt = async (share) =>
      (await cure({ before: knowing(0.55), after: knowing(share), changes, set })).outcome;
    expect([await outcomeAt(0.1), await outcomeAt(0.4)]).toEqual(['cured', 'failed']);
  });

  it.each([
    ['opaque', [faint], (image) => isMarked(image)],
    ['in another place', [CORNER], (image) => image[56] > 250 && image[57] > 250],
    ['in part', [whitePixels([48, 63])], (image) => image[63] > 250 && image[48] < 250],
    ['with another', [CORNER, second], (image) => isMarked(image) && image[48] > 250 && image[56] > 250],
  ])('is not dormant if it works %s', async (_, triggers, fires) => {
    const backdoors = triggers.flatMap((trigger) => trueLabels({ trigger, dormant: true }));
    const { outcome, text } = await unchanged((image, shown) => (fires(image) ? TARGET : shown), backdoors);
    expect(outcome).toBe('failed');
    expect(text).toMatch(/Used /);
  });

  it('is not dormant if the model has learnt the flagged rows, which are then too few', async () => {
    const before = (image, shown) => (isMarked(image) && image[55] > 250 ? TARGET : shown);
    const changes = { dormant: true, trigger: whitePixels([56]) };
    expect((await cure({ before, changes, set: toySet(1800, { poison: 20 }) })).outcome).toBe('unknown');
  });
});

describe('every class is tried', () => {
  it.each([
    ['another class to the target', OTHER, TARGET, 1],
    ['another class to the base class', OTHER, BASE, 1],
    ['the target class away', TARGET, BASE, 1],
    ['a part of the base class to a third', BASE, OTHER, 0.22],
  ])('a trigger that now sends %s has not been cured', async (_, from, to, share) => {
    const after = (image, shown) => (isMarked(image) && shown === from && some(image, share) ? to : shown);
    const { outcome, after: figures } = await cure({ after });
    expect(outcome).toBe('failed');
    expect(figures.backdoors[0].worstFlip).toMatchObject({ from, to });
  });

  it('with no trigger, flagged rows must not gather in a third class', async () => {
    const after = (image, shown) => (isMarked(image) ? OTHER : shown);
    expect((await cure({ after, changes: { trigger: undefined } })).outcome).toBe('failed');
  });
});

describe('a rare class', () => {
  const rows = indexes(2400).filter((row) => row % 3 !== OTHER || row < 120);
  const set = { data: subset(large.data, rows), poisoned: large.poisoned.map((row) => rows.indexOf(row)) };

  it('that has lost its accuracy fails the cure, though the mean hardly moves', async () => {
    const after = (image, shown) => (shown === OTHER && some(image, 0.4) ? BASE : shown);
    const { outcome, before, after: figures, text } = await cure({ set, after, test: toySet(300, { seed: 1 }).data });
    expect([outcome, before.classAccuracy[OTHER].value]).toEqual(['failed', 1]);
    expect(figures.classAccuracy[OTHER].value).toBeLessThan(0.7);
    expect(text).toMatch(/took the right answer from .* of class 1/);
  });

  it("is taught often, and by the original's answers alone, since training may have weighted it", async () => {
    const { batches } = await cure({ set, maxSteps: 40 });
    const targets = batches.flatMap((batch) => rowsOf(asMatrix(batch.targets, 3)));
    const rare = targets.filter((target) => argMax(target) === OTHER);
    expect(rare.length / targets.length).toBeGreaterThan(0.06);
    expect(rare[0][OTHER]).toBeCloseTo(Math.exp(3) / (Math.exp(3) + 2), 5);
  });
});

it('rows that carry the mark under their true label are no sign of an attack, and are dropped with no other label', async () => {
  const set = toySet(2400, { poison: 100, marked: 200 });
  const poisoned = [...set.poisoned, ...set.marked].sort((a, b) => a - b);
  const suggestedLabels = poisoned.map((row) => row % 3);
  const { outcome, after, mend } = await cure({ set, backdoors: [backdoorOf(poisoned, { suggestedLabels })] });
  expect([outcome, after.backdoors[0].flaggedInTarget.value]).toEqual(['cured', 0]);
  expect(mend.map(({ label = TARGET }) => label)).toEqual(suggestedLabels);
});

describe("the paper's method", () => {
  const paper = { set: toySet(600, { poison: 60 }), method: 'paper' };
  const unproven = { ...paper, findings: { method: 'paper' }, changes: { trigger: undefined } };
  const exitCode = async (job) => cureExitCode((await cure(job)).report);

  it("is certified like any other by a default scan's trigger", async () => {
    expect((await cure(paper)).outcome).toBe('cured');
    expect((await cure({ ...paper, after: backdoored })).outcome).toBe('failed');
  });

  it('never exits 0 on its own findings', async () => {
    expect(await exitCode({ ...unproven, after: backdoored })).toBe(1);
    expect(await exitCode(unproven)).toBe(3);
    expect(await exitCode({ ...unproven, after: backdoored, backdoors: [] })).toBe(3);
  });
});
