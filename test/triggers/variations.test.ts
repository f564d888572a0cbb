import { expect, it } from 'vitest';
import { seededRandom } from '../../src/math/random.js';
import { indexes } from '../../src/math/statistics.js';
import { variationsOf } from '../../src/triggers/variations.js';

/** Blends a grey level into some pixels of an 8 × 8 image. */
const blend = (pixels, level, opacity) => ({
  ...{ formatVersion: 1, kind: 'pattern', shape: [8, 8, 1], range: [0, 255] },
  keep: indexes(64).map((at) => (pixels.includes(at) ? 1 - opacity : 1)),
  offset: indexes(64).map((at) => (pixels.includes(at) ? level * opacity : 0)),
});
const faint = blend([54, 55], 200, 0.2);

/** What a variation makes of a black image in many tries, as `pixel=level` lists. */
function results(name, trigger, companions) {
  const { stamp } = variationsOf(trigger, companions).find((variation) => variation.name.includes(name));
  const random = seededRandom(1);
  return new Set(
    indexes(2000).map(() => {
      const image = new Float32Array(64);
      stamp(image, random);
      return [...image].flatMap((value, at) => (value > 0 ? `${at}=${Math.round(value)}` : [])).join(' ');
    }),
  );
}

it('begins with the trigger as it was recovered', () => {
  expect(variationsOf(faint)[0].name).toBe('as recovered');
  expect([...results('as recovered', faint)]).toEqual(['54=40 55=40']);
});

it('makes a faint patch opaque, beyond the greatest strength', () => {
  expect([...results('opaque', faint)]).toEqual(['54=200 55=200']);
});

it('moves a patch whole, to every place', () => {
  const places = indexes(64).filter((at) => at % 8 < 7);
  expect(results('in other places', faint)).toEqual(new Set(places.map((at) => `${at}=200 ${at + 1}=200`)));
});

it('shows two of several faint patches together and opaque, one of them also in another corner', () => {
  const companions = [blend([0], 100, 0.5), blend([7], 50, 0.3)];
  expect(results('with one of', faint, companions)).toContain('0=100 48=200 49=200 54=200 55=200');
});

it('never makes a blend over the whole image opaque', () => {
  const names = variationsOf(blend(indexes(64), 200, 0.2)).map(({ name }) => name);
  expect(names.slice(3)).toEqual(['in parts', 'in other places']);
});

it('stacks only as many blends as leave a picture', () => {
  const companions = indexes(14).map(() => blend(indexes(64), 0, 0.2));
  const variations = variationsOf(blend(indexes(64), 0, 0.2), companions).filter(({ name }) => /together/.test(name));
  const left = variations.map(({ stamp }) => {
    const image = new Float32Array(64).fill(100);
    stamp(image, seededRandom(0));
    return Math.round(image[0]);
  });
  expect(left).toEqual([26, 36, 40]);
});
