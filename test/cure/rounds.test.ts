// Made-up models, whose state after each fine-tuning is scripted, show what the cure decides.
import { describe, expect, it } from 'vitest';
import { type Backdoor, type Findings, neutralize, relabel, type TrainingBatch } from '../../src/index.js';
import { asMatrix, fromRows, rowsOf } from '../../src/math/matrix.js';
import { mean } from '../../src/math/statistics.js';
import { BASE, backdoorOf, CORNER, findingsOf, SIDE, SIZE, TARGET, toySet, whitePixels } from './toy.js';

type State = 'backdoored' | 'cured' | 'ruined' | 'astray';
const { data, poisoned } = toySet(2400, { poison: 100 });

function scripted(states: State[]) {
  const calls: { from: State; peakRate: number; batches: TrainingBatch[] }[] = [];
  const freed: State[] = [];
  const providerIn = (state: State) => ({
    classCount: 3,
    inputGradients: (inputs: Float32Array) => inputs,
    fingerprint: () => state,
    logits: (inputs: Float32Array) =>
      fromRows(
        rowsOf(asMatrix(inputs, SIZE)).map((image) => {
          const logits = [0, 2, 4].map((line) => mean(image.subarray(line * SIDE, (line + 1) * SIDE)) / 20);
          if (state === 'ruined') return [0, 1, 0];
          if (state !== 'cured' && image[63] > 200) logits[state === 'astray' ? 1 : TARGET] += 20;
          return logits;
        }),
      ).values,
    async fineTune(source: AsyncIterable<TrainingBatch> | Iterable<TrainingBatch>) {
      const batches: TrainingBatch[] = [];
      for await (const batch of source) batches.push(batch);
      const next = batches.length === 0 ? state : states[Math.min(calls.length, states.length - 1)];
      calls.push({ from: state, peakRate: Math.max(...batches.map((batch) => batch.learningRate)), batches });
      return { model: next, provider: providerIn(next), dispose: () => void freed.push(next) };
    },
  });
  const provider = providerIn('backdoored');
  const cure = async (backdoors: Backdoor[] = [backdoorOf(poisoned)], changes: Partial<Findings> = {}, options = {}) =>
    neutralize(provider, data, { findings: await findingsOf(provider, data, backdoors, changes), ...options });
  return { provider, cure, calls, freed };
}

describe('the rounds of a cure', { timeout: 60_000 }, () => {
  it('stop at the first that works', async () => {
    const { report } = await scripted(['cured']).cure();
    expect(report.cure).toMatchObject({ outcome: 'cured', settings: { rounds: 1 } });
  });

  it('go on while the trigger works, and free the model that is not returned', async () => {
    const { cure, freed } = scripted(['backdoored', 'cured']);
    const { report, model } = await cure();
    expect([report.cure.outcome, report.cure.settings.rounds, model]).toEqual(['cured', 2, 'cured']);
    expect(freed).toEqual(['backdoored']);
  });

  it('start again from the original, more gently, after one that ruined the model', async () => {
    const { cure, calls } = scripted(['ruined', 'cured']);
    expect((await cure()).model).toBe('cured');
    expect(calls[1].from).toBe('backdoored');
    expect(calls[1].peakRate).toBeLessThan(calls[0].peakRate / 2);
  });

  it('keep to the budget', async () => {
    const { cure, calls } = scripted(['backdoored']);
    expect((await cure(undefined, {}, { maxSteps: 700 })).report.cure.outcome).toBe('failed');
    expect(calls.flatMap(({ batches }) => batches)).toHaveLength(700);
  });

  it('keep a trigger with no range within the values that the data holds', async () => {
    const { cure, calls } = scripted(['cured']);
    await cure([backdoorOf(poisoned, { trigger: { ...CORNER, range: undefined } })], {}, { maxSteps: 20 });
    expect(Math.max(...calls[0].batches.map(({ inputs }) => Math.max(...inputs)))).toBe(255);
  });

  it('never train on the flagged rows that they are tried on', async () => {
    const { cure, calls } = scripted(['cured']);
    const { report } = await cure();
    const shown = new Set(calls[0].batches.flatMap(({ inputs }) => rowsOf(asMatrix(inputs, SIZE)).map(String)));
    const unseen = rowsOf(asMatrix(await data.read(poisoned), SIZE)).filter((image) => !shown.has(String(image)));
    // Ten chose the round, and the others certify it.
    expect([unseen.length, report.cure.after.backdoors[0].flaggedInTarget.count]).toEqual([55, 45]);
  });
});

describe('the outcome', () => {
  const outcomeOf = async (state: State, backdoors?: Backdoor[], changes?: Partial<Findings>) =>
    (await scripted([state]).cure(backdoors, changes, { maxSteps: 1 })).report.cure.outcome;

  it('is failed where only the recovered trigger stopped working', async () => {
    expect(await outcomeOf('backdoored', [backdoorOf(poisoned, { trigger: whitePixels([56]) })])).toBe('failed');
  });

  it('is failed where triggered images go to a third class', async () => {
    expect(await outcomeOf('astray')).toBe('failed');
  });

  it('is failed where the model was ruined', async () => {
    expect(await outcomeOf('ruined')).toBe('failed');
  });

  it('is unknown with a suspect, a doubt, or an inconclusive scan', async () => {
    expect(await outcomeOf('cured', undefined, { suspects: [backdoorOf([2, 5])] })).toBe('unknown');
    expect(await outcomeOf('cured', undefined, { doubts: ['A class is too small.'] })).toBe('unknown');
    expect(await outcomeOf('cured', [], { verdict: 'inconclusive' })).toBe('unknown');
  });
});

describe('the mended data', () => {
  it('lacks marked rows of the target class itself', async () => {
    const backdoor = backdoorOf([2, 5], { kind: 'true-labels', suggestedLabels: [TARGET, TARGET] });
    const { report, data: mended } = await scripted(['backdoored']).cure([backdoor], {}, { maxSteps: 1 });
    expect(report.cure.mend).toEqual([2, 5].map((row) => ({ row, action: 'drop' })));
    expect(await mended.read([2, 4])).toEqual(await data.read([3, 6]));
  });

  it("takes the cured model's answers in place of the rough ones of a backdoor with no trigger", async () => {
    const backdoor = backdoorOf(poisoned, { trigger: undefined, suggestedLabels: poisoned.map(() => 1) });
    const { report } = await scripted(['cured']).cure([backdoor], {}, { maxSteps: 1 });
    expect(report.cure.mend).toEqual(poisoned.map((row) => ({ row, action: 'drop', label: BASE })));
  });

  it("takes the cured model's answer where the scan could suggest no other class", async () => {
    const backdoor = backdoorOf(poisoned, { suggestedLabels: poisoned.map((_, i) => (i === 0 ? TARGET : BASE)) });
    const { report, data: mended } = await scripted(['cured']).cure([backdoor], {}, { maxSteps: 1 });
    expect(report.cure.mend[0]).toEqual({ row: poisoned[0], action: 'drop', label: BASE });
    expect(mended.length).toBe(data.length - poisoned.length);
  });
});

describe('neutralize refuses', () => {
  const { provider, cure, calls } = scripted(['cured']);

  it('findings of another model or other data', async () => {
    const findings = await findingsOf(provider, data, [backdoorOf(poisoned)]);
    const other = { ...provider, fingerprint: () => 'other' };
    await expect(neutralize(other, data, { findings })).rejects.toThrow(/another model/);
    await expect(neutralize(provider, relabel(data, [1], 0), { findings })).rejects.toThrow(/other data/);
  });

  it.each([
    [[backdoorOf([2400])], {}, /row 2400/],
    [[backdoorOf([3], { targetClass: 7 })], {}, /class 7/],
    [[backdoorOf([3], { suggestedLabels: [] })], {}, /0 suggested labels for 1/],
    [[backdoorOf([3])], { verdict: 'clean' }, /verdict clean/],
    [[backdoorOf([3])], { method: 'spectral' }, /spectral/],
    [[], { formatVersion: 2 }, /formatVersion is 2/],
  ])('findings that make no sense (%#)', async (backdoors, changes, message) => {
    await expect(cure(backdoors, changes as Partial<Findings>)).rejects.toThrow(message);
  });

  it.each([
    [{ method: 'best' }, /got 'best'/],
    [{ layers: 'some' }, /got 'some'/],
    [{ layers: 'head' }, /`head`/],
    [{ maxSteps: 0 }, /got 0/],
    [{ test: { ...data, shape: [4, 16, 1] } }, /test set has shape \[4, 16, 1\]/],
  ])('the option %#, before it trains', async (options, message) => {
    await expect(cure(undefined, {}, options)).rejects.toThrow(message);
    expect(calls).toEqual([]);
  });
});
