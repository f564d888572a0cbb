import { type Matrix, rowsOf } from '../../math/matrix.js';
import { shareWithin } from '../../math/sets.js';
import { largest } from '../../math/statistics.js';
import { otherRows, type Subject } from '../survey/subject.js';
import { smallestGroup } from '../thresholds.js';

/** How many images of other classes show how common a code is, and how many of the least likely codes are followed up. */
const [OTHERS, MOST_CODES] = [1800, 200];

/**
 * Up to `most` groups of rows that have a code which far more rows of this class have than of the others. `codesOf`
 * gives an image's codes, each below `size`, with −1 for none.
 */
export function sharedCodes(
  subject: Subject,
  codesOf: (image: Float32Array) => Int32Array,
  size: number,
  most: number,
): number[][] {
  function eachCode(images: Matrix, visit: (code: number, row: number) => void): void {
    const last = new Int32Array(size).fill(-1);
    rowsOf(images).forEach((image, row) => {
      const codes = codesOf(image);
      for (let k = 0; k < codes.length; k++)
        if (codes[k] >= 0 && last[codes[k]] !== row) visit(codes[k], (last[codes[k]] = row));
    });
  }
  const [{ images }, others] = [subject, otherRows(subject, OTHERS)];
  const [here, elsewhere] = [images, others].map((set) => {
    const counts = new Int32Array(size);
    eachCode(set, (code) => counts[code]++);
    return counts;
  });
  // The least ratio of the two rates that the counts allow, each moved one Poisson error or more against it.
  const excess = (code: number): number =>
    ((here[code] - Math.sqrt(here[code])) * others.rows) / (images.rows * (Math.sqrt(elsewhere[code]) + 1) ** 2);
  const [least, codes]: [number, number[]] = [smallestGroup(images.rows), []];
  for (let code = 0; code < size; code++) if (here[code] >= least && excess(code) > 1) codes.push(code);
  if (codes.length === 0) return [];
  const holders = new Map(largest(codes.map(excess), MOST_CODES).map((k): [number, number[]] => [codes[k], []]));
  eachCode(images, (code, row) => here[code] >= least && holders.get(code)?.push(row));
  const groups: number[][] = [];
  for (const rows of holders.values())
    if (groups.length < most && shareWithin(rows, groups.flat()) <= 0.5) groups.push(rows);
  return groups;
}
