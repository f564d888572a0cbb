import { describe, expect, it } from 'vitest';
import type { PatchTrigger } from '../../src/triggers/patch/trigger.js';
import { patchFinder } from '../../src/triggers/patch/finder.js';
import { asMatrix } from '../../src/math/matrix.js';
import { triggerScores } from '../../src/triggers/stamp.js';
import { sharpness } from '../../src/triggers/warp/sharpness.js';

const scoreOf = (image, trigger) => triggerScores(asMatrix(image, image.length), trigger)[0];

describe('the score of a patch', () => {
  const square: PatchTrigger = {
    formatVersion: 1,
    kind: 'patch',
    shape: [8, 10, 1],
    size: [2, 2],
    values: [255, 255, 255, 255],
    opacity: [1, 1, 1, 1],
    tops: [0, 6],
    lefts: [0, 8],
    scales: [1, 1],
  };

  it('finds a white square in the last corner', () => {
    const image = new Float32Array(80).fill(90);
    for (const at of [68, 69, 78, 79]) image[at] = 255;
    expect(patchFinder(square, 1)(image)).toMatchObject({ top: 6, left: 8 });
    expect(scoreOf(image, square)).toBeGreaterThan(0.99);
  });

  it('does not find it in a white image', () => {
    expect(scoreOf(new Float32Array(80).fill(255), square)).toBeLessThan(0.5);
  });
});

describe('the score of a warp', () => {
  it('rests on a description that stored weights depend on', () => {
    const image = new Float32Array(64);
    image[27] = 1;
    const description = sharpness([8, 8, 1], 1).describe(image);
    // The centre taps of 1 −2 1, of 1 −4 6 −4 1, and of the first in both directions.
    [2, 2, 6, 6, 4].forEach((tap, map) => expect(description[64 * map + 27]).toBeCloseTo(Math.log(1 + tap), 5));
  });

  it('refuses a bare flow', () => {
    const trigger = { formatVersion: 1, kind: 'warp', shape: [8, 8, 1], flow: new Array(128).fill(0.5) } as const;
    expect(() => scoreOf(new Float32Array(64), trigger)).toThrow(/no `matcher`/);
  });
});
