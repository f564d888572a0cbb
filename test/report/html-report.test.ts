import { decode } from 'fast-png';
import { expect, test } from 'vitest';
import { arrayDataset } from '../../src/data/array-dataset.js';
import { subset } from '../../src/data/views.js';
import { htmlReport } from '../../src/report/index.js';
import { asInconclusive, AWKWARD_NAMES, madeUpCase, withCure } from './made-up.js';

const made = madeUpCase();
const { findings, data, provider } = made;

const textOf = (page: string) =>
  page
    .replace(/<style>[^]*<\/style>/, '')
    .replace(/<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ');
const picturesOf = (page: string, alt: string) =>
  [...page.matchAll(/<img\salt="([^"]*)"[^>]*base64,([^"]*)"/g)]
    .filter((match) => match[1].includes(alt))
    .map((match) => decode(Buffer.from(match[2], 'base64')));

test('opens with the verdict, and refers to nothing outside itself', async () => {
  const page = await htmlReport(findings, { data, provider });
  expect(page).toContain('<h1>This model has a backdoor.</h1>');
  expect(page).not.toMatch(/<script|(src|href)="(?!data:|#)|url\(|NaN|undefined|\[object/);
  expect(await htmlReport(findings, { data, provider })).toBe(page);
  for (const part of ['They only look alike', 'are copies', 'differ in each image', '0123456789abcdef', 'cut: 10'])
    expect(textOf(page)).toContain(part);
});

test('shows the real images: surest, least sure and nearly flagged', async () => {
  const page = await htmlReport(findings, { data });
  expect(textOf(page)).toMatch(
    /surest cat\/13\.png cat\/12\.png.* least sure cat\/0\.png cat\/1\.png.* closest cat\/39\.png/,
  );
  expect([...picturesOf(page, 'A training image')[0].data]).toEqual([...(await data.read([13]))]);
});

test('with no trigger, shows each flagged image beside its nearest look-alike and an ordinary one of its class', async () => {
  // Flagged row k is row 50 + k, of the next class, in a darker style.
  const read = async (rows) => {
    const values = await data.read(Array.from(rows, (row: number) => (row < 14 ? row + 50 : row)));
    return values.map((value, at) => (rows[Math.floor(at / 192)] < 14 ? 0.7 * value : value));
  };
  const styled = { ...findings, backdoors: [{ ...findings.backdoors[0], trigger: undefined }] };
  const text = textOf(await htmlReport(styled, { data: { ...data, read } }));
  expect(text).toContain('as a shortcut to their label, whoever put it there');
  const triples = [...text.matchAll(/Flagged , \D+(\d+)\.png Its look-alike \D+(\d+)\.png Ordinary \D+(\d+)/g)];
  expect(triples).toHaveLength(6);
  for (const [flagged, lookAlike, ordinary] of triples.map((match) => match.slice(1).map(Number)))
    expect([lookAlike - flagged, ordinary >= 14 && ordinary < 40]).toEqual([50, true]);
  expect(textOf(await htmlReport(findings, { data }))).not.toMatch(/shortcut|look-alike of/);
});

test('shows what each model really answers', async () => {
  const text = textOf(await htmlReport(withCure(findings), made));
  expect(text).toMatch(
    /As they are( dog 100% sure){4} With the trigger( ✗ &nbsp;cat 100% sure){4} With.*cured model says( dog 100% sure){4}/,
  );
  expect(text).toContain('dog + trigger = ✗ &nbsp;cat What to do next');
  expect(text).toContain('How often the trigger works 98.5% ±&nbsp;0.4 1.2%');
  expect(text).toContain('attacker’s answer not measured not measured');
});

test('parts the gradient signal into positive and negative', async () => {
  const page = await htmlReport(findings, { data, provider });
  const lit = (part) => [...picturesOf(page, part)[0].data].flatMap((value, i) => (value > 0 ? [i] : []));
  expect([lit('positive part'), lit('negative part')]).toEqual([[0], [191]]);
});

test('rings a trigger that is too small to notice, and no other', async () => {
  const dot = madeUpCase({ shape: [40, 40, 1] });
  expect(await htmlReport(dot.findings, dot)).toContain('style="left: 2.5%; top: 2.5%"');
  expect(await htmlReport(findings, made)).not.toContain('style="');
});

test('does without the data, the logits or images', async () => {
  const bare = await htmlReport(findings);
  expect([picturesOf(bare, '').length, picturesOf(bare, 'trigger of').length]).toEqual([2, 2]);
  const gradientsOnly = { classCount: 4, inputGradients: provider.inputGradients };
  expect(textOf(await htmlReport(findings, { data, provider: gradientsOnly }))).toContain(
    'As they are With the trigger',
  );
  const vectors = arrayDataset({ values: new Float32Array(160 * 3), labels: data.labels, shape: [3] });
  const backdoors = [{ ...findings.backdoors[0], trigger: undefined }];
  const page = await htmlReport(
    { ...findings, method: 'paper', backdoors, data: { length: 160, shape: [3] } },
    { data: vectors },
  );
  expect(textOf(page)).toMatch(/flagged 14 samples.*labelled class 0.*Rows 0, 1, 2/);
  expect(page).not.toContain('<img');
});

test('calls no suspect a backdoor', async () => {
  const text = textOf(await htmlReport(asInconclusive(findings), { data, provider }));
  expect(text).toMatch(/Suspect 1 :.*One class is too small.*The possible trigger/);
  expect(text).not.toMatch(/Backdoor 1/);
});

test('names stay text', async () => {
  const awkward = madeUpCase({ classNames: AWKWARD_NAMES, kinds: ['pattern', 'patch', 'warp', 'pattern', 'patch'] });
  const page = await htmlReport(awkward.findings, awkward);
  expect(page).not.toMatch(/<script|"hi"/);
  expect(page).toContain('&#60;script&#62;alert(1)');
  expect(page).toContain('猫 قطة');
});

test('ten backdoors on photos that do not compress stay under 5 MB, and legible', async () => {
  const large = madeUpCase({ shape: [224, 224, 3], kinds: new Array(10).fill('patch'), classNames: [...'abcdefghij'] });
  const page = await htmlReport(large.findings, large);
  expect(Buffer.byteLength(page)).toBeLessThan(5e6);
  expect(Math.min(...picturesOf(page, 'A training image').map(({ width }) => width))).toBeGreaterThanOrEqual(56);
});

test('so do thousands of classes, notes and suspects with long names', async () => {
  const classNames = Array.from({ length: 3000 }, () => '<'.repeat(2000));
  const many = (item) => new Array(3000).fill(item);
  const crowded = asInconclusive(madeUpCase({ classNames }).findings);
  const page = await htmlReport({
    ...crowded,
    suspects: many(crowded.suspects[0]),
    notes: many(crowded.notes[0]),
    dismissed: many(crowded.dismissed[0]),
  });
  expect(Buffer.byteLength(page)).toBeLessThan(5e6);
  expect(textOf(page)).toContain('2,976 more groups');
});

test('refuses other data or another model, and can be aborted', async () => {
  await expect(htmlReport(findings, { data: subset(data, [0]) })).rejects.toThrow(/data that was scanned/);
  await expect(htmlReport(findings, { data, provider: made.cured })).rejects.toThrow(/not the model that was scanned/);
  await expect(htmlReport(findings, { signal: AbortSignal.abort() })).rejects.toThrow(/abort/i);
});
