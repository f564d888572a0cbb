import { describe, expect, it } from 'vitest';
import { filterPoisoned, neutralize, scan, unitGradients } from '../src/index.js';
import { providerWith } from '../src/provider.js';
import { patch, world } from './detect/world.js';

const { provider, data, planted } = world([{ trigger: patch(12, 12), from: [0], label: 1, count: 30 }], {
  perClass: 60,
});
const clean = world([], { perClass: 30 });
const forwardOnly = ({ classCount, logits }) => ({ classCount, logits });

describe('a provider with logits alone', () => {
  it('proves a backdoor', async () => {
    const { verdict, backdoors } = await scan(forwardOnly(provider), data);
    expect([verdict, backdoors.map(({ poisoned }) => poisoned)]).toEqual(['backdoored', planted]);
  });

  it('has a doubt for each search that could not run, and a blind spot for each that is left out', async () => {
    expect(await scan(forwardOnly(clean.provider), clean.data)).toMatchObject({
      verdict: 'inconclusive',
      doubts: [expect.stringContaining('`activations`'), expect.stringContaining('`inputGradients`')],
    });
    const { verdict, coverage } = await scan(forwardOnly(clean.provider), clean.data, {
      leaveOut: ['activations', 'inputGradients'],
    });
    expect(verdict).toBe('clean');
    expect(coverage.blindSpots).toContain('Warps');
    expect(coverage.examined).not.toContain('Warps');
  });

  it("is refused by the paper's steps and by the cure, which name what it lacks", async () => {
    const lacking = forwardOnly(provider);
    await expect(scan(lacking, data, { method: 'paper' })).rejects.toThrow('needs a provider with `inputGradients`');
    await expect(filterPoisoned(lacking, data, { targetClass: 1, baseClass: 0 })).rejects.toThrow('`inputGradients`');
    await expect(neutralize(lacking, data)).rejects.toThrow('neutralize needs a provider with `fineTune`');
  });
});

describe("a provider's answers", () => {
  it.each([
    ['logits', (inputs) => new Float32Array((3 * inputs.length) / 256), /logits gave 90 values for 30 inputs.* 120/],
    ['logits', () => [[1, 2, 3, 4]], /logits gave no flat array of numbers/],
    ['activations', () => new Float32Array(8), /activations must give a list/],
    ['activations', () => [new Float32Array(7)], /activations gave 7 values for 30 inputs/],
  ])('are checked: %s', async (name, wrong, message) => {
    await expect(scan({ ...clean.provider, [name]: wrong }, clean.data)).rejects.toThrow(message);
  });

  it('may be computed in the very array that it was given', async () => {
    const inPlace = { ...provider, logits: (inputs) => [provider.logits(inputs), inputs.fill(0)][0] };
    expect((await scan(inPlace, data)).backdoors).toMatchObject([{ poisoned: planted[0] }]);
  });
});

describe('an option that a method would ignore', () => {
  it('is refused', async () => {
    const detectors = [() => ({ groups: [] })];
    await expect(scan(provider, data, { method: 'paper', detectors })).rejects.toThrow('has no use for `detectors`');
    await expect(scan(provider, data, { threshold: 2 })).rejects.toThrow('has no use for `threshold`');
    await expect(neutralize(provider, data, { method: 'paper', maxSteps: 9 })).rejects.toThrow('`maxSteps`');
    await expect(neutralize(provider, data, { rho: 9 })).rejects.toThrow('`rho`');
    await expect(neutralize(provider, data, { detectors })).rejects.toThrow('give it to scan');
  });
});

it('lets timers run during a long job that has no signal', async () => {
  let [fired, seen] = [false, false];
  const inputGradients = (inputs) => {
    setTimeout(() => (fired = true));
    seen ||= fired;
    for (const start = performance.now(); performance.now() - start < 2;);
    return inputs;
  };
  await unitGradients({ classCount: 4, inputGradients }, world([], { perClass: 130 }).data, 0);
  expect(seen).toBe(true);
});

it('keeps the private fields of a provider whose members it replaces', () => {
  class Mine {
    classCount = 2;
    #scores = Float32Array.of(1, 2);
    logits() {
      return this.#scores;
    }
  }
  const changed = providerWith(new Mine(), { classCount: 3 });
  expect([changed.classCount, [...changed.logits()]]).toEqual([3, [1, 2]]);
});
