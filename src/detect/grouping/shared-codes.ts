import { rowOf, rowsOf } from '../../math/matrix.js';
import { shareWithin } from '../../math/sets.js';
import { largest } from '../../math/statistics.js';
import { otherRows, type Subject } from '../survey/subject.js';
import { smallestGroup } from '../thresholds.js';

/** How many images of other classes show how common a code is, and how many of the least likely codes are followed up. */
const [OTHERS, MOST_CODES] = [1800, 200];

/**
 * Up to `most` groups of rows that have a code which far more rows of this class have than of the others. `codesOf`
 * gives an image's codes, each below `size`, with −1 for none; they need only last until its next call.
 */
export function sharedCodes(
  subject: Subject,
  codesOf: (image: Float32Array) => Int32Array,
  size: number,
  most: number,
): number[][] {
  const [{ images }, others] = [subject, otherRows(subject, OTHERS)];
  const [here, elsewhere] = [images, others].map((set) => {
    const [counts, last] = [new Int32Array(size), new Int32Array(size)];
    for (let row = 1; row <= set.rows; row++) tally(codesOf(rowOf(set, row - 1)), row, counts, last);
    return counts;
  });
  // The least ratio of the two rates that the counts allow, each moved one Poisson error or more against it.
  const excess = (code: number): number =>
    ((here[code] - Math.sqrt(here[code])) * others.rows) / (images.rows * (Math.sqrt(elsewhere[code]) + 1) ** 2);
  const [least, codes]: [number, number[]] = [smallestGroup(images.rows), []];
  for (let code = 0; code < size; code++) if (here[code] >= least && excess(code) > 1) codes.push(code);
  if (codes.length === 0) return [];
  const holders = new Map(largest(codes.map(excess), MOST_CODES).map((k): [number, number[]] => [codes[k], []]));
  const wanted = new Uint8Array(size);
  for (const code of holders.keys()) wanted[code] = 1;
  rowsOf(images).forEach((image, row) => {
    const own = codesOf(image);
    for (let k = 0; k < own.length; k++)
      if (own[k] >= 0 && wanted[own[k]] && holders.get(own[k])!.at(-1) !== row) holders.get(own[k])!.push(row);
  });
  const groups: number[][] = [];
  for (const rows of holders.values())
    if (groups.length < most && shareWithin(rows, groups.flat()) <= 0.5) groups.push(rows);
  return groups;
}

/** Counts each code once an image. `last` holds the `mark` of the last image that had each code. */
function tally(codes: Int32Array, mark: number, counts: Int32Array, last: Int32Array): void {
  for (let k = 0; k < codes.length; k++) {
    const code = codes[k];
    if (code < 0 || last[code] === mark) continue;
    last[code] = mark;
    counts[code]++;
  }
}
