// An opaque pattern hides the image where it lies, so its carriers agree there on values that no class usually has.
import type { ImageShape } from '../../../../data/dataset.js';
import { type Matrix, rowsOf, sliceRows } from '../../../../math/matrix.js';
import { indexes, mean, median, quantile, sortedQuantile } from '../../../../math/statistics.js';
import { distancesFrom } from '../../../../triggers/pattern/score.js';
import { LARGEST_PATCH } from '../../../../triggers/pattern/trigger.js';
import { settleMembership } from '../../../grouping/membership.js';
import { type Candidate, candidateOf, heldOthers, otherRows, SAMPLE, type Subject } from '../../../survey/subject.js';
import { smallestGroup } from '../../../thresholds.js';
import type { Recovered } from '../recovery.js';
import { blank, type Estimate, triggerOf } from './estimate.js';

/** How far JPEG at quality 75 to 90 moves a sharp patch's values, in grey levels. */
const JPEG_ERROR = 16;
/** Ordinary images must lie this many times further from a value than the carriers do, and 12 grey levels at least. */
const CONTRAST = 4;
const LEAST_DISTANCE = 12;
/** Enough images for a median and a quartile. */
const IMAGES = 48;

/** Explains a group by an opaque patch or pixel, and takes as members all the rows that have it. */
export function recoverOpaque(subject: Subject, group: number[]): Recovered | undefined {
  const { survey, images } = subject;
  const least = smallestGroup(images.rows);
  let candidate = candidateOf(subject, group, IMAGES);
  // The first members may be a part of the carriers, alike in more than the patch. All of them show it alone.
  for (let round = 0; ; round++) {
    const { positions, pattern } = findMark(subject, candidate);
    if (positions.length === 0 || positions.length > LARGEST_PATCH * images.columns) return undefined;
    const distances = distancesFrom(images, positions, pattern.offset);
    const membership = settleMembership(
      distances.map((d) => -d),
      candidate.members,
      survey.level / 4,
    );
    const { members } = membership;
    if (members.length < least || members.length > images.rows - least) return undefined;
    const scatter = median(members.map((i) => distances[i]));
    const reach = 2 * scatter + survey.level / 2;
    // A planted mark stands alone. Sky or white cloth fades away instead: as many rows nearly match it as match.
    if (distances.filter((d) => d > reach && d <= 2 * reach + survey.level).length > members.length / 3)
      return undefined;
    candidate = candidateOf(subject, members, IMAGES);
    if (round === 0) continue;
    // A new image may have been compressed since. It gets slack for that, as far as plain images leave room.
    const room =
      Math.min(...distancesFrom(otherRows(subject, SAMPLE), positions, pattern.offset).filter((d) => d > reach)) / 2;
    const matcher = {
      kind: 'distance' as const,
      positions,
      reach: Math.max(reach, Math.min(room, LEAST_DISTANCE * survey.level)),
    };
    const separation =
      median(distancesFrom(candidate.rest, positions, pattern.offset)) / Math.max(scatter, survey.level);
    const exactness = outlineStep(candidate.carriers, positions, survey.shape) / (scatter + JPEG_ERROR * survey.level);
    return { trigger: triggerOf(survey, pattern, matcher), membership, fit: { separation, exactness } };
  }
}

/** The positions that tell carriers from other images, and the pattern, which also has those between them. */
function findMark(subject: Subject, { carriers, rest }: Candidate): { positions: number[]; pattern: Estimate } {
  const { survey } = subject;
  const pools = [rest, ...heldOthers(subject).map((other) => sliceRows(survey.reference[other].held, 0, IMAGES))];
  const [agreed, positions]: [Map<number, number>, number[]] = [new Map(), []];
  const column = new Float32Array(carriers.rows);
  for (const position of steadyPositions(carriers, JPEG_ERROR * survey.level)) {
    for (let i = 0; i < column.length; i++) column[i] = carriers.values[i * carriers.columns + position];
    const value = sortedQuantile(column.sort(), 0.5);
    for (let i = 0; i < column.length; i++) column[i] = Math.abs(column[i] - value);
    const scatter = sortedQuantile(column.sort(), 0.75);
    if (scatter > JPEG_ERROR * survey.level) continue;
    agreed.set(position, value);
    const far = Math.max(CONTRAST * scatter, LEAST_DISTANCE * survey.level);
    if (pools.every((pool) => countNear(pool, position, value, far) <= pool.rows / 2)) positions.push(position);
    if (positions.length > LARGEST_PATCH * carriers.columns) break;
  }
  const pattern = blank(carriers.columns);
  for (const at of enclosed(positions, [...agreed.keys()], survey.shape))
    [pattern.keep[at], pattern.offset[at]] = [0, agreed.get(at)!];
  return { positions, pattern };
}

function countNear({ columns, values }: Matrix, position: number, value: number, reach: number): number {
  let count = 0;
  for (let at = position; at < values.length; at += columns) if (Math.abs(values[at] - value) <= reach) count++;
  return count;
}

/**
 * The step that three in four reach, from a mark's pixels to those just outside. A pasted mark ends on all sides at once.
 * A step is the mean over the channels, since the strangest colour has one that is often like its surroundings'.
 */
function outlineStep(carriers: Matrix, positions: number[], [height, width, channels]: ImageShape): number {
  const inside = new Set(positions.map((at) => Math.floor(at / channels)));
  const pairs = [...inside].flatMap((pixel) =>
    [pixel - width, pixel + width, pixel % width > 0 ? pixel - 1 : -1, (pixel + 1) % width > 0 ? pixel + 1 : -1]
      .filter((next) => next >= 0 && next < height * width && !inside.has(next))
      .map((next) => [pixel * channels, next * channels]),
  );
  const colours = indexes(channels);
  const steps = rowsOf(carriers).flatMap((image) =>
    pairs.map(([at, next]) => mean(colours.map((c) => Math.abs(image[at + c] - image[next + c])))),
  );
  return quantile(steps, 0.25);
}

/** A quick sieve: where three quarters agree within `error`, about half of all pairs agree within twice that. */
function steadyPositions(images: Matrix, error: number): number[] {
  const agreements = new Uint8Array(images.columns);
  const rows = rowsOf(images);
  rows.forEach((image, row) => {
    const next = rows[(row + 1) % rows.length];
    for (let i = 0; i < image.length; i++) agreements[i] += +(Math.abs(image[i] - next[i]) <= 2 * error);
  });
  return indexes(images.columns).filter((i) => agreements[i] >= rows.length / 2);
}

/** The candidates that share a pixel with the core, or lie between two of its pixels. */
function enclosed(core: number[], candidates: number[], [, width, channels]: ImageShape): number[] {
  const pixels = new Set(core.map((position) => Math.floor(position / channels)));
  return candidates.filter((position) => {
    const pixel = Math.floor(position / channels);
    return pixels.has(pixel) || [1, width].some((step) => pixels.has(pixel - step) && pixels.has(pixel + step));
  });
}
