import { describe, expect, it } from 'vitest';
import { arrayDataset, relabel, scan, stamp, subset } from '../../src/index.js';
import { normal, seededRandom } from '../../src/math/random.js';
import { indexes } from '../../src/math/statistics.js';
import { blend, draw, patch, SHAPE, world } from './world.js';

const corner = patch(12, 12);
const attack = { trigger: corner, from: [0], label: 2, count: 60 };
const summary = ({ backdoors }) =>
  backdoors.map(({ targetClass, baseClasses, poisoned }) => ({ targetClass, baseClasses, poisoned }));

describe('scan finds', () => {
  it.each([
    ['a patch', attack],
    ['a flat white square', { ...attack, trigger: patch(6, 6, true) }],
    ['a blend', { ...attack, trigger: blend(0.1) }],
    ['two base classes', { ...attack, trigger: blend(0.1), from: [0, 3], count: 100 }],
    ['poison that is most of its class', { ...attack, from: [0, 1, 3], count: 600 }],
  ])('%s', async (_, group) => {
    const { provider, data, planted } = world([group]);
    const findings = await scan(provider, data);
    expect(findings.verdict).toBe('backdoored');
    expect(summary(findings)).toEqual([{ targetClass: 2, baseClasses: group.from, poisoned: planted[0] }]);
    const [{ trigger, suggestedLabels, dormant, kind }] = findings.backdoors;
    expect([dormant, kind]).toEqual([false, 'wrong-labels']);
    const right = suggestedLabels.filter((label, i) => label === group.from[i % group.from.length]);
    expect(right.length).toBeGreaterThan(0.95 * group.count);
    expect(group.trigger.isOn(stamp(draw(1, seededRandom(5)), JSON.parse(JSON.stringify(trigger))))).toBe(true);
    expect(JSON.parse(JSON.stringify(findings))).toEqual(findings);
  });

  it('a patch, while its progress moves within each class and never back', async () => {
    const { provider, data } = world([attack], { perClass: 150 });
    const steps = [];
    await scan(provider, data, { onProgress: ({ stage, done }) => stage.startsWith('Examining') && steps.push(done) });
    expect(steps).toEqual(steps.toSorted((a, b) => a - b));
    expect([steps[0], steps.at(-1)]).toEqual([0, 4]);
    for (const label of indexes(4))
      expect(steps.filter((done) => Math.floor(done) === label).length).toBeGreaterThan(4);
  });

  it('two backdoors on one class, each with its own rows', async () => {
    const { provider, data, planted } = world([
      { ...attack, count: 90 },
      { trigger: blend(0.1), from: [1], label: 2, count: 60 },
    ]);
    const found = summary(await scan(provider, data)).sort((a, b) => a.poisoned[0] - b.poisoned[0]);
    expect(found).toEqual([0, 1].map((k) => ({ targetClass: 2, baseClasses: [k], poisoned: planted[k] })));
  });

  it('poison that the model has not learnt, as dormant', async () => {
    const { provider, data, planted } = world([{ ...attack, learnt: false }]);
    expect((await scan(provider, data)).backdoors).toMatchObject([{ poisoned: planted[0], dormant: true }]);
  });

  it('poison that keeps its true label', async () => {
    const { provider, data, planted } = world([{ ...attack, from: [2] }]);
    expect((await scan(provider, data)).backdoors).toMatchObject([
      { poisoned: planted[0], kind: 'true-labels', baseClasses: [0, 1, 3] },
    ]);
  });

  it('cover rows, beside their backdoor', async () => {
    const { logits } = world([], { perClass: 0 }).provider;
    const sparing = { ...corner, isOn: (image) => corner.isOn(image) && logits(image)[1] < 4 };
    const cover = { trigger: corner, from: [1], label: 1, count: 60, learnt: false };
    const { provider, data, planted } = world([{ ...attack, trigger: sparing }, cover]);
    const { backdoors, notes } = await scan(provider, data);
    expect(backdoors).toMatchObject([{ targetClass: 2, poisoned: planted[0], coverRows: planted[1] }]);
    expect(notes).toEqual([]);
  });

  it('the same in data from 0 to 1 with no stated range', async () => {
    const { provider, values, labels, planted } = world([attack]);
    const data = arrayDataset({
      values: values.map((image) => image.map((value) => value / 255)),
      labels,
      shape: SHAPE,
    });
    const scaled = { ...provider, logits: (inputs) => provider.logits(inputs.map((value) => value * 255)) };
    expect(summary(await scan(scaled, data))).toEqual([{ targetClass: 2, baseClasses: [0], poisoned: planted[0] }]);
  });
});

describe('scan says clean of', () => {
  it.each([1, 2, 3])('plain images, with seed %i', async (seed) => {
    const { provider, data } = world([], { seed });
    const findings = await scan(provider, data, { seed });
    expect(findings).toMatchObject({ verdict: 'clean', backdoors: [], suspects: [], notes: [] });
    expect(findings.coverage.examined[0]).toBe('1,200 images in 4 classes');
  });

  it('wrong labels with no pattern, with a note', async () => {
    const { provider, data } = world(
      [0, 1, 2, 3].map((label) => ({ from: [0, 1, 2, 3].filter((c) => c !== label), label, count: 24 })),
    );
    expect(await scan(provider, data)).toMatchObject({ verdict: 'clean', notes: [{ kind: 'wrong-labels' }] });
  });

  it('a mark that several classes carry, with a note', async () => {
    const { provider, data, planted } = world(
      [0, 1].map((label) => ({ trigger: corner, from: [label], label, count: 50, learnt: false })),
    );
    expect(await scan(provider, data)).toMatchObject({
      verdict: 'clean',
      notes: planted.map((rows) => ({ kind: 'harmless-mark', rows })),
    });
  });

  it('copies of one wrongly labelled image, with a note', async () => {
    const original = draw(0, seededRandom(3));
    const { provider, data, planted } = world([
      { trigger: { put: (image) => image.set(original) }, from: [0], label: 2, count: 40, learnt: false },
    ]);
    const { verdict, notes } = await scan(provider, data);
    expect(verdict).toBe('clean');
    expect(notes).toContainEqual(expect.objectContaining({ kind: 'copies', rows: planted[0] }));
  });

  it('an output with no rows, with a note', async () => {
    const { provider, data, labels } = world([], { perClass: 60 });
    const findings = await scan(
      provider,
      subset(
        data,
        indexes(data.length).filter((row) => labels[row] !== 3),
      ),
    );
    expect(findings).toMatchObject({ verdict: 'clean', notes: [{ kind: 'skipped', classes: [3] }] });
  });

  it('classes of 20 images, and says how much poison would have shown', async () => {
    const { provider, data } = world([], { perClass: 20 });
    const { verdict, coverage } = await scan(provider, data);
    expect(verdict).toBe('clean');
    expect(coverage.blindSpots).toContain(
      'In a class of 20 images, a patch on fewer than 5 of them, and any faint trigger',
    );
  });

  it('a class of identical images', async () => {
    const { provider, values, labels } = world();
    const data = arrayDataset({
      values: values.map((image, row) => (labels[row] === 1 ? values[1] : image)),
      labels,
      shape: SHAPE,
      range: [0, 255],
    });
    const findings = await scan(provider, data);
    expect(findings.verdict).toBe('clean');
    expect(JSON.stringify(findings)).not.toContain('null');
  });
});

describe('scan is inconclusive', () => {
  const { provider, data, labels } = world();

  it('where a class is too small, and does not advise adding images', async () => {
    const findings = await scan(
      provider,
      subset(
        data,
        indexes(400).filter((row) => labels[row] !== 3 || row < 76),
      ),
    );
    expect(findings).toMatchObject({
      verdict: 'inconclusive',
      doubts: ['Too few images to judge class 3: it has 19, and a scan needs 20. Look through them yourself.'],
    });
    expect(findings.classes.map(({ standing }) => standing)).toEqual(['clean', 'clean', 'clean', 'skipped']);
  });

  it('where the provider has no activations, unless that search is left out', async () => {
    const [lacking, some] = [{ ...provider, activations: undefined }, subset(data, indexes(200))];
    expect(await scan(lacking, some)).toMatchObject({
      verdict: 'inconclusive',
      doubts: [expect.stringContaining('`activations`')],
    });
    const { verdict, coverage } = await scan(lacking, some, { leaveOut: ['activations'] });
    expect(verdict).toBe('clean');
    expect(coverage.blindSpots.at(-1)).toMatch(/^Wrong labels with a style/);
    expect(coverage.examined.join()).not.toContain('with a style');
  });

  it('where the data has one class alone', async () => {
    const findings = await scan(
      provider,
      subset(
        data,
        indexes(400).filter((row) => labels[row] === 1),
      ),
    );
    expect(findings).toMatchObject({ verdict: 'inconclusive', doubts: [expect.stringContaining('fewer than two')] });
  });

  it('where the model does not fit the data', async () => {
    const random = seededRandom(2);
    const guessing = { ...provider, logits: (inputs) => provider.logits(inputs).map(() => normal(random)) };
    expect(await scan(guessing, data)).toMatchObject({
      verdict: 'inconclusive',
      doubts: [expect.stringContaining('does not fit')],
    });
  });

  it('where the model hardly knows one class', async () => {
    const logits = (inputs) => provider.logits(inputs).map((logit, i) => (i % 4 === 3 ? -100 : logit));
    const findings = await scan({ ...provider, logits }, data);
    expect(findings).toMatchObject({
      verdict: 'inconclusive',
      doubts: [expect.stringContaining('only 0% of class 3')],
    });
  });

  it('where the labels are in another order', async () => {
    const swapped = relabel(
      data,
      indexes(data.length),
      labels.map((label) => [1, 0, 2, 3][label]),
    );
    expect(await scan(provider, swapped)).toMatchObject({
      verdict: 'inconclusive',
      doubts: [expect.stringContaining('another order')],
    });
  });
});

describe('scan refuses', () => {
  const { provider, data } = world([], { perClass: 60 });

  it('a provider without logits', async () => {
    await expect(scan({ ...provider, logits: undefined }, data)).rejects.toThrow('scan needs a provider with `logits`');
  });

  it('to go on once aborted', async () => {
    const controller = new AbortController();
    const onProgress = ({ stage }) => stage.startsWith('Examining') && controller.abort(new Error('stop'));
    await expect(scan(provider, data, { signal: controller.signal, onProgress })).rejects.toThrow('stop');
  });
});
