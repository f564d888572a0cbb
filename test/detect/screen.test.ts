import { describe, expect, test } from 'vitest';
import { drawShapes } from '../../src/cli/demo/draw-shapes.js';
import { viewOf } from '../../src/data/views.js';
import { describeInputs } from '../../src/detect/describe-inputs.js';
import { CounterpoisonError, screen, seededRandom, stamp } from '../../src/index.js';
import { indexes } from '../../src/math/statistics.js';
import stored from '../fixtures/report-v1.json';

const findings = stored as never as import('../../src/index.js').Findings;
const [backdoor] = findings.backdoors;
const shapes = drawShapes(3, seededRandom(5));
const plain = await shapes.read(indexes(12));
const marked = stamp(plain, backdoor.trigger!);
const [PIXELS, SIZE] = [400, 1200];
const flags = (...args: Parameters<typeof screen>) => screen(...args).map(({ triggered }) => triggered);
const withRange = (range) => ({ ...findings, data: { ...findings.data, range } });

test('tells marked images from plain ones, together and one at a time', () => {
  expect(flags(findings, [...plain, ...marked])).toEqual(indexes(24).map((row) => row >= 12));
  for (const row of indexes(12)) expect(flags(findings, plain.subarray(row * SIZE, (row + 1) * SIZE))).toEqual([false]);
});

test('takes a black frame, a white one, a dark one and a slight overshoot', () => {
  const dark = plain.slice(0, SIZE).map((value) => Math.round(value / 80));
  for (const image of [new Uint8Array(SIZE), new Uint8Array(SIZE).fill(255), dark, plain.slice(0, SIZE).with(5, 262)])
    expect(flags(findings, image)).toEqual([false]);
});

test('takes a chequer on a flat ground, and grey stripes, for what they are', () => {
  const flat = stamp(new Float32Array(12 * SIZE).fill(50), backdoor.trigger!);
  expect(flags(findings, flat)).toEqual(new Array(12).fill(true));
  const stripes = indexes(12 * SIZE).map((i) => 128 + 60 * Math.sin(Math.floor(i / 60)) + (Math.floor(i / 3) % 5));
  expect(flags(findings, stripes)).toEqual(new Array(12).fill(false));
});

describe('refuses', () => {
  const pixels = indexes(12 * PIXELS).map((i) => [...marked.subarray(3 * i, 3 * i + 3)]);
  const unit = marked.map((value) => value / 255);

  test.each([
    ['0 to 1', unit],
    ['−1 to 1', marked.map((value) => value / 127.5 - 1)],
    ['standardised', unit.map((value) => (value - 0.45) / 0.225)],
    ['less a mean', marked.map((value) => value - 117)],
    ['16 bits', marked.map((value) => value * 257)],
    ['only 0 and 1', unit.map(Math.round)],
    ['0 to 1 in one image of many', [...plain, ...unit.subarray(0, SIZE)]],
  ])('values of %s', (_, inputs) => {
    expect(() => screen(findings, inputs)).toThrow(/findings are for values from 0 to 255/);
  });

  test('bytes, or values from 0, where the scan had others', () => {
    expect(() => screen(withRange([0, 1]), marked)).toThrow(/from 0 to 1\./);
    expect(() => screen(withRange([-1, 1]), unit)).toThrow(/from -1 to 1\./);
  });

  test('other units where the data named no range', async () => {
    const { data } = await describeInputs({ classCount: 4 } as never, viewOf(shapes, { range: undefined }));
    expect(flags({ ...findings, data }, marked)).not.toContain(false);
    expect(() => screen({ ...findings, data }, unit)).toThrow(/Pass the images in those units/);
  });

  test.each([
    ['RGBA', pixels.flatMap((pixel) => [...pixel, 255]), /RGBA/],
    ['RGBA with some alpha', pixels.flatMap((pixel, i) => [...pixel, i % PIXELS < 40 ? 200 : 255]), /\[20, 20, 4\]/],
    ['grey', pixels.map(([red]) => red), /grey|\[20, 20, 1\]/],
    [
      'channels first',
      indexes(36).flatMap((plane) => indexes(PIXELS).map((i) => pixels[Math.floor(plane / 3) * PIXELS + i][plane % 3])),
      /channels first/,
    ],
    ['twice the size', indexes(4 * PIXELS).flatMap((i) => pixels[Math.floor(i / 80) * 20 + ((i % 40) >> 1)]), /40, 40/],
    ['an ImageData itself', { data: marked, width: 20, height: 20 } as never, /no array/],
  ])('images that come as %s', (_, inputs, message) => {
    expect(() => screen(findings, inputs)).toThrow(message);
  });
});

test('refuses grey images as RGB where the scan had one channel', () => {
  const grey = { backdoors: [], data: { ...findings.data, shape: [20, 20, 1] } };
  const image = [...plain.subarray(0, SIZE).filter((_, i) => i % 3 === 0)];
  expect(flags(grey, [...image, ...image, ...image])).toEqual([false, false, false]);
  expect(() =>
    screen(
      grey,
      image.flatMap((value) => [value, value, value]),
    ),
  ).toThrow(/look like .*\[20, 20, 3\]/);
});

describe('with findings that are not settled', () => {
  const inconclusive = { ...findings, verdict: 'inconclusive' as const, backdoors: [] };
  const bare = { ...backdoor, trigger: undefined };

  test("a suspect's trigger counts, after a backdoor's", () => {
    const inputs = [...plain.subarray(0, SIZE), ...marked.subarray(0, SIZE)];
    expect(screen({ ...inconclusive, suspects: [backdoor] }, inputs)).toEqual([
      { triggered: false, score: expect.any(Number) },
      { triggered: true, suspect: 0, score: expect.any(Number) },
    ]);
    expect(screen({ ...findings, suspects: [backdoor] }, inputs)[1]).toMatchObject({ backdoor: 0 });
  });

  test.each([
    [{ ...inconclusive, suspects: [bare] }, /suspects\[0\] has no trigger/],
    [{ ...inconclusive, doubts: ['Too few images.'] }, /Too few images/],
    [inconclusive, /verdict is inconclusive/],
    [{ ...findings, backdoors: [backdoor, bare] }, /backdoors\[1\] has no trigger/],
    [{ ...findings, suspects: [bare] }, /pass only \{ backdoors, data \}/],
    [{ ...findings, doubts: ['Too few images.'] }, /pass only \{ backdoors, data \}/],
    [{ ...findings, backdoors: [{ ...backdoor, trigger: { ...backdoor.trigger!, offset: [] } }] }, /no score/],
  ])('what cannot be checked is an error: %#', (open, message) => {
    expect(() => screen(open, marked)).toThrow(message);
    expect(() => screen(open, marked)).toThrow(CounterpoisonError);
  });

  test('the proven backdoors can be checked alone, and clean findings pass everything', () => {
    expect(flags({ backdoors: findings.backdoors, data: findings.data }, marked)).not.toContain(false);
    expect(flags({ ...inconclusive, verdict: 'clean' }, marked)).not.toContain(true);
  });
});
