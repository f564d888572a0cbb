import { roundUp, scratch } from '../../math/simd.js';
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
  const [size, right, down] = [subject.images.columns, shape[2], shape[1] * shape[2]];
  // A flat patch spans several pixels, so one channel of each in turn is enough.
  const step = Math.max(Math.ceil(size / MOST_POSITIONS), right > 1 ? right + 1 : 1);
  const positions = Math.ceil(size / step);
  const [greys, codes] = [4, 5].map((bytes) => bytes * roundUp(size + 4, 4));
  // Where the picture often has the patch's colour, it still seldom has exactly one value in three pixels together.
  const coder = (flatOnly: boolean) => (image: Float32Array) => {
    const { loops, heap } = scratch(codes / 4 + positions);
    heap.set(image);
    loops.quantise(0, greys, size, range[0], 1 / level);
    return new Int32Array(heap.buffer, codes, loops.flatCodes(0, greys, codes, size, step, right, down, +flatOnly));
  };
  const seeds = [false, true].flatMap((flatOnly) =>
    sharedCodes(subject, coder(flatOnly), positions * BINS, MOST_SEEDS),
  );
  // One value is shared by chance. The rows of a patch agree on it exactly, and on the values beside it.
  return seeds
    .map((seed) => recoverOpaque(subject, seed)?.membership.members)
    .filter((members) => members !== undefined);
}
