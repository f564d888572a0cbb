import { indexes } from '../../math/statistics.js';
import { sharedCodes } from '../grouping/shared-codes.js';
import type { Subject } from '../survey/subject.js';
import { recoverOpaque } from '../verify/recover/pattern/opaque.js';

/** Sixteen bins of 17 grey levels, which JPEG seldom crosses, and one more for pure white, the commonest flat colour. */
const BINS = 17;
const MOST_SEEDS = 4;
/** Larger images are looked at on a grid of about this many values. */
const MOST_POSITIONS = 12_288;

/** A flat patch whitens to almost nothing. Its rows are those that agree on some values at some positions. */
export function flatPatches(subject: Subject): number[][] {
  const { range, level, shape } = subject.survey;
  const [low, right, down] = [range[0], shape[2], shape[1] * shape[2]];
  const bins = Uint8Array.from(indexes(256), (grey) => (grey === 255 ? BINS - 1 : Math.round(grey / 17)));
  // A flat patch spans several pixels, so one channel of each in turn is enough.
  const step = Math.max(Math.ceil(subject.images.columns / MOST_POSITIONS), right > 1 ? right + 1 : 1);
  const codes = new Int32Array(Math.ceil(subject.images.columns / step));
  // Where the picture often has the patch's colour, it still seldom has exactly one value in three pixels together.
  const coder = (flatOnly: boolean) => (image: Float32Array) => {
    for (let p = 0, at = 0; p < codes.length; p++, at += step) {
      const counts =
        !flatOnly || (at + down < image.length && image[at] === image[at + right] && image[at] === image[at + down]);
      codes[p] = counts ? p * BINS + bins[Math.min(255, Math.max(0, (image[at] - low) / level + 0.5)) | 0] : -1;
    }
    return codes;
  };
  const seeds = [false, true].flatMap((flatOnly) =>
    sharedCodes(subject, coder(flatOnly), codes.length * BINS, MOST_SEEDS),
  );
  // One value is shared by chance. The rows of a patch agree on it exactly, and on the values beside it.
  return seeds
    .map((seed) => recoverOpaque(subject, seed)?.membership.members)
    .filter((members) => members !== undefined);
}
