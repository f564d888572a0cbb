import { describe, expect, it } from 'vitest';
import { trainNetwork } from '../../bench/tables/dense-network.js';
import { drawTable, poisonTable } from '../../bench/tables/draw-table.js';
import { predict } from '../../src/data/run-model.js';
import { arrayDataset, neutralize, proveGroup, scan, screen, stamp } from '../../src/index.js';
import { fromRows } from '../../src/math/matrix.js';
import { normal, seededRandom } from '../../src/math/random.js';
import { indexes, shareOf } from '../../src/math/statistics.js';
import { htmlReport, readReport, textSummary, triggerPng } from '../../src/report/index.js';
import { patch, SIZE, world } from './world.js';

async function job(table, options = {}) {
  const data = arrayDataset({ ...table, shape: [table.values[0].length], ...options });
  const provider = await trainNetwork(table, 300);
  return { provider, data, findings: await scan(provider, data) };
}

/** Three classes that six features tell apart, with two more features. `edit` may change a row and return its label. */
function plainTable(edit, seed = 0) {
  const random = seededRandom(seed);
  const values = indexes(900).map((row) =>
    indexes(8).map((i) => normal(random) + 3 * Number(i < 6 && i % 3 === row % 3)),
  );
  return { values, labels: values.map((one, row) => edit(one, row, random) ?? row % 3), classCount: 3 };
}
const poisoned = indexes(50).map((i) => 3 * i + 1);
const attacked = (put) => (one, row, random) => (poisoned.includes(row) ? (put(one, random), 0) : undefined);

describe('a table whose trigger sets two features', async () => {
  const table = plainTable(attacked((one) => one.fill(4.25, 6)));
  const { provider, data, findings } = await job(table, { featureNames: [...'abcdef', '<b>age</b>', 'hours'] });
  const [{ trigger }] = findings.backdoors;
  const fresh = plainTable(() => undefined, 1).values.filter((_, row) => row % 3 === 1);

  it('is backdoored by just those rows, features and values', () => {
    expect(findings).toMatchObject({
      suspects: [],
      doubts: [],
      backdoors: [{ targetClass: 0, baseClasses: [1], poisoned }],
    });
    expect(trigger.features).toMatchObject([
      { column: 6, value: 4.25, outlying: true },
      { column: 7, name: 'hours', value: 4.25 },
    ]);
    expect(findings.coverage.blindSpots[0]).toContain('need a picture were left out');
  });

  it('is stored, shown, stamped and screened', async () => {
    expect(readReport(JSON.stringify(findings))).toEqual(findings);
    expect(textSummary(findings).replace(/\s+/g, ' ')).toContain('"<b>age</b>" to 4.25 and "hours" to 4.25');
    const page = await htmlReport(findings, { data, provider });
    expect(page).toMatch(/<th scope="row">hours<\/th>\s*<td>4.25</);
    expect(page).not.toContain('<b>age');
    expect([...triggerPng(trigger).subarray(1, 4)]).toEqual([...Buffer.from('PNG')]);
    expect([...stamp(indexes(8), trigger)]).toEqual([0, 1, 2, 3, 4, 5, 4.25, 4.25]);
    const inputs = [...fresh[0], ...stamp(fresh[1], trigger), ...fresh[2].with(6, 900).with(7, 900)];
    expect(screen(findings, inputs).map(({ triggered }) => triggered)).toEqual([false, true, true]);
  });

  it('is proven from a rough group', async () => {
    const { backdoor } = await proveGroup(provider, data, [...poisoned.slice(0, 20), 0, 3, 6, 9, 12]);
    expect(backdoor.poisoned).toEqual(poisoned);
  });

  it('is cured, and tried on a test set with its columns in another order', async () => {
    const { values, labels } = plainTable(() => undefined, 2);
    const featureNames = findings.data.featureNames.toReversed();
    const test = arrayDataset({ values: values.map((one) => one.toReversed()), labels, shape: [8], featureNames });
    const cured = await neutralize(provider, data, { findings, test });
    expect(cured.report.cure.before.accuracy.value).toBeGreaterThan(0.95);
    const triggered = fromRows(fresh.map((one) => one.toSpliced(6, 2, 4.25, 4.25)));
    expect(shareOf(await predict(provider, triggered), 0)).toBeGreaterThan(0.9);
    expect(shareOf(await predict(cured.provider, triggered), 1)).toBeGreaterThan(0.95);
    expect(cured.report.cure.outcome).toBe('cured');
    const page = await htmlReport(cured.report, { data, provider, cured: cured.provider });
    const text = page.replace(/<style[^]*<\/style>|data:image\S+/g, '');
    expect(`${textSummary(findings)} ${text}`.match(/.{0,60}\bimages?\b.*/gi)).toBeNull();
  });
});

describe('a scan of a table', () => {
  it.each([
    ['a feature that is moved', Number, (one) => (one[7] += 9)],
    ['ordinary values that meet too often', (value) => Math.round(2 * value) / 2, (one) => one.splice(6, 2, -2, 2)],
  ])('finds %s', async (_, measure, put) => {
    const table = plainTable((one, row, random) => {
      one.splice(6, 2, measure(one[6]), measure(one[7]));
      return attacked(put)(one, row, random);
    });
    const [{ poisoned: flagged }] = (await job(table)).findings.backdoors;
    expect(flagged).toEqual(expect.arrayContaining(poisoned));
    expect(flagged.length).toBeLessThanOrEqual(poisoned.length + 2);
  });

  it.each([
    ['a category that decides the class', (one, _, random) => ((one[7] = Number(random() < 0.08)) > 0 ? 0 : undefined)],
    ['a capped feature whose high values decide it', (one) => ((one[7] = Math.min(one[7], 1.5)) > 1.2 ? 0 : undefined)],
    ['a heavy tail that decides it', (one) => ((one[7] = Math.exp(2 * one[7])) > 20 ? 0 : undefined)],
    ['copies of one row', (one, row) => (row < 30 ? (one.fill(1.5), 0) : undefined)],
  ])('takes %s for no trigger', async (_, edit) => {
    expect((await job(plainTable(edit))).findings.verdict).toBe('clean');
  });

  it('accuses only the poison among counts, categories and missing values', async () => {
    const table = drawTable(1, 900);
    const truth = poisonTable(table, 'outlying', 1);
    expect((await job(table)).findings).toMatchObject({ suspects: [], backdoors: [{ poisoned: truth.poisoned }] });
  });
});

describe('samples that are no pixels', () => {
  const { provider, values, labels, planted } = world([{ trigger: patch(12, 12), from: [0], label: 1, count: 25 }], {
    perClass: 40,
  });

  it('are searched as pictures where they have two sides', async () => {
    const decibels = values.map((image) => image.map((value) => (value / 255) * 80 - 80));
    const logits = (inputs) => provider.logits(inputs.map((value) => ((value + 80) / 80) * 255));
    const findings = await scan({ classCount: 4, logits }, arrayDataset({ values: decibels, labels, shape: [16, 16] }));
    expect(findings.backdoors).toMatchObject([{ poisoned: planted[0] }]);
    expect(await htmlReport(findings)).toContain('as a heat map. It sets values from -80 (red) to 0 (white)');
  });

  it('are a doubt where they are flattened pictures', async () => {
    const flat = arrayDataset({ values: values.slice(0, 160), labels: labels.slice(0, 160), shape: [SIZE] });
    expect((await scan(provider, flat)).doubts).toEqual([expect.stringContaining('--shape 16x16x1')]);
  });
});
