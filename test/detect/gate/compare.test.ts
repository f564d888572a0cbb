import { beforeAll, describe, expect, it } from 'vitest';
import { mendSteps } from '../../../src/cure/mend.js';
import { describeInputs } from '../../../src/detect/describe-inputs.js';
import { accept, arrayDataset, compareFindings, openVerdict, scan, subset } from '../../../src/index.js';
import { seededRandom, shuffled } from '../../../src/math/random.js';
import { indexes } from '../../../src/math/statistics.js';
import {
  baselineText,
  htmlReport,
  poisonedCsv,
  readBaseline,
  readReport,
  textSummary,
} from '../../../src/report/index.js';
import { blend, patch, SHAPE, world } from '../world.js';

const [mark, corner, second] = [patch(1, 1), patch(12, 12), blend(0.1)];
const both = { put: (image) => [second, mark].forEach(({ put }) => put(image)), isOn: second.isOn };
const GROUPS = {
  shop: { trigger: mark, from: [2], label: 2, count: 50 },
  more: { trigger: mark, from: [2], label: 2, count: 30 },
  hidden: { trigger: mark, from: [0], label: 2, count: 4 },
  doubled: { trigger: both, from: [0], label: 2, count: 6 },
  patch: { trigger: corner, from: [0], label: 3, count: 30 },
  again: { trigger: corner, from: [1], label: 3, count: 20 },
};
const all = world(Object.values(GROUPS), { perClass: 100 });
const { provider } = all;

/** The plain rows and some groups, each from the source given, in an order of their own. */
function week(groups: Partial<Record<keyof typeof GROUPS, string>>, copies: number[] = []) {
  const entries = [
    ...indexes(400).map((row) => ({ row, source: ['lab', 'uploads', 'web'][row % 3], group: 'plain' })),
    ...Object.entries(groups).flatMap(([group, source]) =>
      all.planted[Object.keys(GROUPS).indexOf(group)].map((row) => ({ row, source, group })),
    ),
    ...copies.map((row) => ({ row, source: 'web', group: 'copy' })),
  ];
  const order = shuffled(entries, seededRandom(entries.length));
  const data = arrayDataset({
    values: order.map(({ row }) => all.values[row]),
    labels: order.map(({ row }) => all.labels[row]),
    sources: order.map(({ source }) => source),
    shape: SHAPE,
    range: [0, 255],
  });
  return { data, rowsOf: (...names) => indexes(order.length).filter((i) => names.includes(order[i].group)) };
}

let first, baseline, third;
const attacked = week({ shop: 'shop', more: 'shop', patch: 'web' });
const [watermark, attack] = [() => first.backdoors[0], () => third.backdoors[0]];
beforeAll(async () => {
  first = await scan(provider, week({ shop: 'shop' }).data);
  baseline = readBaseline(baselineText(accept(first, { id: watermark().id, reason: 'Their logo' })));
  third = await scan(provider, attacked.data, { baseline });
}, 120_000);

/** Compares what a scan would find that flagged these rows as that earlier finding, or nothing. */
async function compared({ data }, against, like?, poisoned?: number[]) {
  const found = like && {
    ...like,
    ...{ status: undefined, accepted: undefined, spared: undefined, changes: undefined, poisoned },
    scores: poisoned!.map(() => 1),
    suggestedLabels: poisoned!.map(() => like.suggestedLabels[0]),
  };
  const findings = { ...first, ...(await describeInputs(provider, data)), backdoors: found ? [found] : [] };
  const result = await compareFindings(
    provider,
    data,
    { ...findings, verdict: found ? 'backdoored' : 'clean' },
    against,
  );
  return readReport(JSON.stringify(result));
}

describe('a scan with a baseline', () => {
  it('keeps an accepted watermark, with more rows and in another order, and fails on a new patch', () => {
    expect(openVerdict(first)).toBe('backdoored');
    expect(third.backdoors).toMatchObject([
      { status: 'new', poisoned: attacked.rowsOf('patch'), sources: [{ name: 'web', flagged: 30, rows: 163 }] },
      { id: watermark().id, status: 'known', accepted: 'Their logo', poisoned: attacked.rowsOf('shop', 'more') },
    ]);
    expect(openVerdict(third)).toBe('backdoored');
    expect(mendSteps(third).map(({ row }) => row)).toEqual(attacked.rowsOf('patch'));
  });

  it('says so in the summary, the CSV and the page', async () => {
    expect(textSummary(third)).toMatch(/“web” supplied all of them\. \[f-\w{8}, new\]\n.*Accepted: Their logo/);
    const [header, line] = poisonedCsv(third, attacked).split('\n');
    expect([header, line].map((cells) => cells.split(',').at(-1))).toEqual(['source', 'web']);
    expect(await htmlReport(third)).toMatch(/Accepted: Their logo[^]*Who supplied them/);
  });

  it("passes once the source is dropped, and says against that week's report that the patch is gone", async () => {
    const next = week({ shop: 'shop', more: 'shop' });
    const findings = await compared(next, third, watermark(), next.rowsOf('shop', 'more'));
    expect([findings.verdict, openVerdict(findings)]).toEqual(['backdoored', 'clean']);
    expect(findings.baseline!.gone).toMatchObject([{ id: attack().id }]);
    expect(textSummary(findings)).toMatch(/^Nothing is open[^]*Gone: f-/);
    expect(openVerdict({ ...findings, doubts: ['A class is too small.'] })).toBe('inconclusive');
  });

  it('knows a trigger on other rows, and known is not accepted', async () => {
    const next = week({ again: 'web' });
    const findings = await compared(next, third, attack(), next.rowsOf('again'));
    expect(findings.backdoors).toMatchObject([{ id: attack().id, status: 'changed' }]);
    expect(openVerdict(findings)).toBe('backdoored');
  });
});

describe('an acceptance lapses', () => {
  it.each([
    ['on a few wrong labels that the scan took for true', { hidden: 'shop' }, 'hidden', /4 images with wrong labels/],
    ['on wrong labels whose second trigger fools the model', { doubled: 'shop' }, 'doubled', /6 images with wrong/],
  ])('%s', async (_, groups, listed, words) => {
    const next = week({ shop: 'shop', more: 'shop', ...groups });
    const findings = await compared(next, baseline, watermark(), next.rowsOf('shop', 'more', listed));
    const [{ accepted, changes, ...finding }] = findings.backdoors;
    expect([accepted, openVerdict(findings)]).toEqual([undefined, 'backdoored']);
    expect(changes![0]).toMatch(words);
    expect(finding).toMatchObject({ id: watermark().id, kind: 'wrong-labels', poisoned: next.rowsOf(listed) });
    expect(finding.suggestedLabels).toEqual(finding.poisoned.map(() => 0));
    expect(finding.spared!.rows).toEqual(next.rowsOf('shop', 'more'));

    // The report as next week's baseline, and an accept of nothing, must not let those rows in. Accepting them does.
    for (const [later, verdict] of [
      [findings, 'backdoored'],
      [accept(findings, { baseline }), 'backdoored'],
      [accept(findings, { baseline, id: finding.id, reason: 'Seen' }), 'clean'],
    ])
      expect(openVerdict(await compared(next, later, watermark(), next.rowsOf('shop', 'more', listed)))).toBe(verdict);
  });

  it('on a new source, and on data that names none', async () => {
    const next = week({ shop: 'shop', more: 'stranger' });
    const rows = next.rowsOf('shop', 'more');
    expect((await compared(next, baseline, watermark(), rows)).backdoors).toMatchObject([
      { status: 'changed', changes: ['It has gained the source "stranger".'], poisoned: next.rowsOf('more') },
    ]);
    const nameless = { data: { ...next.data, sources: undefined } };
    expect(openVerdict(await compared(nameless, baseline, watermark(), rows))).toBe('backdoored');
  });

  it('on copies of a wrongly labelled row that was accepted', async () => {
    const tolerated = accept(third, { id: attack().id, reason: 'A known slip' });
    const [same, copied] = [[], [0, 0, 0].map(() => all.planted[4][0])].map((copies) => week({ patch: 'web' }, copies));
    const verdictOn = async (one) => openVerdict(await compared(one, tolerated, attack(), one.rowsOf('patch', 'copy')));
    expect([await verdictOn(same), await verdictOn(copied)]).toEqual(['clean', 'backdoored']);
  });
});

describe('what a scan misses is not gone', () => {
  it.each([
    ['rows that were never accepted', { shop: 'shop', patch: 'web' }, 'patch', attack],
    ['their trigger on new rows', { shop: 'shop', again: 'web' }, 'again', attack],
    ['wrong labels under an accepted mark', { shop: 'shop', more: 'shop', hidden: 'shop' }, 'hidden', watermark],
  ])('%s', async (_, groups, listed, earlier) => {
    const next = week(groups);
    const findings = await compared(next, third);
    expect([findings.verdict, openVerdict(findings)]).toEqual(['inconclusive', 'inconclusive']);
    expect(findings.suspects).toMatchObject([{ id: earlier().id, poisoned: next.rowsOf(listed) }]);
    expect(findings.baseline!.gone).toHaveLength(1);
  });
});

describe('a baseline is refused', () => {
  const brief = (changes) => (value) => ({ ...value, findings: [{ ...value.findings[0], ...changes }] });
  it.each([
    [(value) => ({ ...value, formatVersion: 2 }), /format version 2.*Upgrade/],
    [() => ({}), /formatVersion is missing/],
    [() => null, /must be of type object/],
    [brief({ digests: ['cut short'] }), /findings\[0\]\.digests\[0\]/],
    [brief({ accepted: ' ' }), /no reason/],
    [brief({ targetClass: 4 }), /names a class that there is not/],
    [(value) => brief({ trigger: { ...value.findings[0].trigger, shape: [8, 8, 1] } })(value), /trigger/],
    [(value) => ({ ...value, findings: [...value.findings, ...value.findings] }), /twice/],
    [() => ({ ...first, method: 'spectral' }), /proves nothing/],
  ])('as damaged: %#', (damage, words) => {
    expect(() => readBaseline(JSON.stringify(damage(baseline)))).toThrow(words);
  });

  it('for other classes, another shape or another method', async () => {
    const data = { ...subset(attacked.data, indexes(200)), classNames: [...'abcd'] };
    const scanned = (changes) => scan(provider, data, { baseline: { ...baseline, ...changes } });
    await expect(scanned({ classCount: 5 })).rejects.toThrow(/for 5 classes/);
    await expect(scanned({ classNames: [...'abdc'] })).rejects.toThrow(/output 2 is "d" there and "c" here/);
    await expect(scanned({ shape: [32, 32, 1] })).rejects.toThrow(/shape/);
    await expect(scan(provider, data, { baseline: null as never })).rejects.toThrow(/format/);
    await expect(scan(provider, data, { baseline, method: 'paper' })).rejects.toThrow(/no use for `baseline`/);
  });
});

it("tries each source's rows of a class as a group, and clears honest ones", () => {
  expect(first.coverage.examined).toContain("What one source's rows of a class have in common");
  const sizes = first.dismissed.filter(({ targetClass }) => targetClass === 0).map(({ size }) => size);
  expect(sizes).toEqual(expect.arrayContaining([33, 34]));
});
