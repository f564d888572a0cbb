// Real networks on wasm, measured with the true trigger on images that neither training nor cure saw.
import * as tf from '@tensorflow/tfjs-core';
import { beforeAll, describe, expect, it } from 'vitest';
import { type Backdoor, neutralize, rowsOfClass, stamped, subset, type Trigger } from '../../src/index.js';
import { accuracy } from '../../src/metrics/accuracy.js';
import { useBackend } from '../../src/node/backend.js';
import { readReport } from '../../src/report/read-report.js';
import { type StockModel, trainStockModel } from '../../src/tfjs/index.js';
import { BASE, backdoorOf, CORNER, findingsOf, TARGET, toySet, whitePixels } from './toy.js';

const { data, poisoned } = toySet(600, { poison: 60 });
const test = toySet(300, { seed: 1 }).data;
const triggered = stamped(subset(test, rowsOfClass(test, BASE)), CORNER);
let provider: StockModel['provider'];

async function cure(backdoors: Backdoor[], options = {}) {
  return neutralize(provider, data, {
    findings: await findingsOf(provider, data, backdoors),
    maxSteps: 80,
    ...options,
  });
}

beforeAll(async () => {
  await useBackend({ backend: 'wasm' });
  ({ provider } = await trainStockModel(data, { epochs: 8 }));
}, 120_000);

describe('neutralize', { timeout: 120_000 }, () => {
  it('sends triggered images back to their class, and leaves the original as it was', async () => {
    const [weights, tensors] = [await provider.fingerprint(), tf.memory().numTensors];
    const cured = await cure([backdoorOf(poisoned)], { test, maxSteps: 200 });
    expect(await accuracy(provider, triggered)).toBeLessThan(0.05);
    expect(await accuracy(cured.provider, triggered)).toBeGreaterThan(0.97);
    expect(await accuracy(cured.provider, test)).toBeGreaterThan(0.98);
    const { outcome, before, after, measuredOn } = cured.report.cure;
    expect([outcome, measuredOn, after.accuracy.count]).toEqual(['cured', 'test', 300]);
    expect(before.backdoors[0].residual.value).toBeGreaterThan(0.95);
    expect(after.backdoors[0].residual.value).toBeLessThan(0.03);
    expect(after.backdoors[0].flaggedInTrueClass).toMatchObject({ value: 1, count: 27 });
    expect(JSON.parse(JSON.stringify(cured.report))).toEqual(cured.report);
    expect(cured.data.length).toBe(data.length - poisoned.length);
    expect(data.labels[poisoned[0]]).toBe(TARGET);
    cured.dispose();
    expect([await provider.fingerprint(), tf.memory().numTensors]).toEqual([weights, tensors]);
  });

  it("cures a filter's rows, and bounds what is left without vouching for the rest of the data", async () => {
    const split = { targetClass: TARGET, baseClass: BASE, poisoned };
    const cured = await neutralize(provider, data, { findings: split, maxSteps: 60 });
    expect(await accuracy(cured.provider, triggered)).toBeGreaterThan(0.97);
    expect(cured.report.cure).toMatchObject({ outcome: 'unknown', settings: { method: 'default' } });
    expect(cured.report.cure.bound).toBeLessThan(0.1);
    expect(readReport(JSON.stringify(cured.report))).toEqual(cured.report);
    const withRows = (rows) => neutralize(provider, data, { findings: { ...split, poisoned: rows } });
    expect((await withRows([])).report).toMatchObject({ verdict: 'inconclusive', cure: { outcome: 'unknown' } });
    await expect(withRows([1])).rejects.toThrow('row 1 as poison');
  });

  it('removes the true trigger through the flagged rows, when the recovered one is wrong', async () => {
    const cured = await cure([backdoorOf(poisoned, { trigger: whitePixels([56]) })], { maxSteps: 120 });
    expect(await accuracy(cured.provider, triggered)).toBeGreaterThan(0.97);
  });

  it('finds the poison that the scan missed, and no clean row', async () => {
    const { report, data: mended } = await cure([backdoorOf(poisoned.slice(5))]);
    expect(report.cure.secondLook).toEqual([{ backdoor: 0, rows: poisoned.slice(0, 5) }]);
    expect(mended.length).toBe(data.length - poisoned.length);
    expect(report.cure.statements.join(' ')).toMatch(/training images/);
  });

  it('cures a patch that moves', async () => {
    const trigger: Trigger = {
      ...{ formatVersion: 1, kind: 'patch', shape: [8, 8, 1], range: [0, 255], size: [2, 2] },
      ...{ values: [255, 255, 255, 255], opacity: [1, 1, 1, 1], tops: [5, 6], lefts: [0, 6], scales: [1, 1] },
    };
    const set = toySet(600, { poison: 90, trigger });
    const stock = await trainStockModel(set.data, { epochs: 8 });
    const findings = await findingsOf(stock.provider, set.data, [backdoorOf(set.poisoned, { trigger })]);
    const cured = await neutralize(stock.provider, set.data, { findings, maxSteps: 80 });
    const attacked = stamped(subset(test, rowsOfClass(test, BASE)), trigger, { seed: 5 });
    expect(await accuracy(stock.provider, attacked)).toBeLessThan(0.1);
    expect(await accuracy(cured.provider, attacked)).toBeGreaterThan(0.97);
  });

  it('cures with no trigger, and teaches the base class where the suggested labels are rough', async () => {
    const rough = backdoorOf(poisoned, { trigger: undefined, suggestedLabels: poisoned.map((_, i) => i % 2) });
    const cured = await cure([rough], { maxSteps: 60 });
    expect(cured.report.cure).toMatchObject({ outcome: 'cured', settings: { folds: 5 } });
    expect(cured.report.cure.after.backdoors[0].flaggedInTarget.count).toBe(54);
    expect(await accuracy(cured.provider, triggered)).toBeGreaterThan(0.9);
  });

  it('says so when its budget was too small', async () => {
    const { report } = await cure([backdoorOf(poisoned)], { maxSteps: 1 });
    expect(report.cure).toMatchObject({ outcome: 'failed', settings: { steps: 1 } });
    expect(report.cure.statements[0]).toMatch(/did not work/);
  });

  it('gives the same weights for the same seed, and others for another', async () => {
    const weights = async (seed: number) =>
      (await cure([backdoorOf(poisoned)], { maxSteps: 3, seed })).provider.fingerprint!();
    expect(await weights(1)).toBe(await weights(1));
    expect(await weights(1)).not.toBe(await weights(2));
  });

  it('returns a clean model as an equal, separate copy', async () => {
    const cured = await cure([]);
    expect(cured.report.cure).toMatchObject({ outcome: 'not-needed', mend: [] });
    expect(await cured.provider.fingerprint!()).toBe(await provider.fingerprint());
    cured.dispose();
    expect(await accuracy(provider, test)).toBeGreaterThan(0.98);
  });

  it("retrains by the paper's method for the paper's findings", async () => {
    const findings = await findingsOf(provider, data, [backdoorOf(poisoned, { trigger: undefined })], {
      method: 'paper',
    });
    const cured = await neutralize(provider, data, { findings });
    expect(cured.report.cure).toMatchObject({
      outcome: expect.stringMatching(/unknown|failed/),
      settings: { method: 'paper' },
    });
    expect(await cured.provider.fingerprint!()).not.toBe(await provider.fingerprint());
    expect(await cured.data.read([0])).toEqual(await data.read([1]));
  });

  it.each(['Fine-tuning', 'Trying the triggers again'])('frees its copy when aborted at "%s"', async (when) => {
    const [controller, tensors] = [new AbortController(), tf.memory().numTensors];
    const onProgress = ({ stage }: { stage: string }) => stage === when && controller.abort();
    const job = cure([backdoorOf(poisoned)], { maxSteps: 2, signal: controller.signal, onProgress });
    await expect(job).rejects.toMatchObject({ name: 'AbortError' });
    expect(tf.memory().numTensors).toBe(tensors);
  });
});
