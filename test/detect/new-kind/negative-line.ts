// A kind of trigger that the library lacks, whole: one line of the image turned into its negative.
import { membershipAtHalf } from '../../../src/detect/grouping/membership.js';
import { rowOf, rowsOf, stackRows } from '../../../src/math/matrix.js';
import { argMax, indexes, mean, median } from '../../../src/math/statistics.js';

const lineOf = (image, { shape: [, width] }, line) => image.subarray(line * width, (line + 1) * width);

function apply(image, trigger) {
  lineOf(image, trigger, trigger.line).forEach((value, x, line) => (line[x] = 255 - value));
}

/** How much better the line's negative fits between its neighbours than the line does. */
function scoreOf(image, trigger) {
  const [above, own, below] = [-1, 0, 1].map((step) => lineOf(image, trigger, trigger.line + step));
  const misfit = (turn) => mean(own.map((value, x) => (turn(value) - (above[x] + below[x]) / 2) ** 2));
  return misfit((value) => value) / (misfit((value) => value) + misfit((value) => 255 - value));
}

export const kind = {
  apply,
  remove(images, trigger) {
    const copies = stackRows([images]);
    rowsOf(copies).forEach((image) => apply(image, trigger));
    return copies;
  },
  score: (images, trigger) => Float32Array.from(rowsOf(images), (image) => scoreOf(image, trigger)),
  control: (trigger) => ({ ...trigger, line: trigger.line + 3 }),
  strongest: 1,
  variants: () => ({}),
  vary: (trigger) => ({ trigger, strength: 1 }),
  name: () => 'a line in negative',
  draw: () => ({ picture: { width: 1, height: 1, channels: 1, bytes: new Uint8ClampedArray(1) }, caption: 'A line.' }),
  lengths: () => ({}),
};

export const recovery = {
  kind: 'negative-line',
  async recover({ survey: { shape }, images }, { group }) {
    const triggers = indexes(shape[0] - 2).map((k) => ({
      formatVersion: 1,
      kind: 'negative-line',
      shape,
      line: k + 1,
    }));
    const fits = triggers.map((trigger) => median(group.map((i) => scoreOf(rowOf(images, i), trigger))));
    const [trigger, best] = [triggers[argMax(fits)], Math.max(...fits)];
    if (best < 0.5) return undefined;
    return {
      trigger,
      membership: membershipAtHalf(kind.score(images, trigger)),
      fit: { exactness: best / (1 - best) },
    };
  },
};
