// From one window to the whole patch: find the images that hold the like, lay them over each other, keep what they share.
import { patchFinder, type Template } from '../../triggers/patch/finder.js';
import { type Random, sample } from '../../math/random.js';
import { indexes, largest, median, quantile } from '../../math/statistics.js';
import { checkpoint } from '../../support/task.js';
import type { Survey } from '../scan/search.js';
import { edited, type Host, nearestHosts } from './hosts.js';
import { erase, type Placed } from './windows.js';

/** The fewest images from which a patch is recovered, and the most that are used. */
export const [LEAST_CARRIERS, MOST_CARRIERS] = [8, 48];
/** How many times as far from a patch plain images must be as its carriers are. */
export const LEAST_LEAD = 1.6;
/** For each round, the share of the images that must agree on a pixel. At first some of the matches are wrong. */
const AGREEING = [0.7, 0.8, 0.92, 0.92];

/** The distances at which carriers and plain images hold a patch. */
export interface Levels {
  carrier: number;
  plain: number;
  /** Half way between them. */
  cut: number;
}

/**
 * The levels of a patch, from some carriers' distances and those of the other classes. The plain level is where the
 * closest 1% of plain images begin. Images that hold the patch about as well as the carriers are not plain, whatever
 * their class.
 */
export function levelsOf(carriers: readonly number[], others: readonly number[]): Levels {
  const carrier = median(carriers);
  const plain = Math.max(
    carrier,
    quantile(
      others.filter((distance) => distance > 1.5 * carrier + 0.02),
      0.01,
    ),
  );
  return { carrier, plain, cut: (carrier + plain) / 2 };
}

/** Grows a window into the patch that images of the pool share, or gives nothing if they share none. */
export async function recoverPatch(
  survey: Survey,
  window: Template,
  pool: readonly Float32Array[],
  others: readonly Host[],
  random: Random,
): Promise<Template | undefined> {
  let template: Template | undefined = window;
  let closest = LEAST_CARRIERS;
  for (let round = 0; round < AGREEING.length && template; round++) {
    const find = patchFinder(template, survey.level);
    const matches = pool.map(find);
    const order = largest(
      matches.map(({ distance }) => -distance),
      pool.length,
    );
    if (round > 0) {
      const carriers = order.slice(0, closest).map((i) => matches[i].distance);
      const { carrier, plain, cut } = levelsOf(
        carriers,
        others.slice(0, 300).map(({ image }) => find(image).distance),
      );
      if (round > 1 && plain < LEAST_LEAD * carrier) return undefined;
      closest = Math.max(LEAST_CARRIERS, matches.filter(({ distance }) => distance < cut).length);
    }
    const chosen = sample(order.slice(0, closest), MOST_CARRIERS, random);
    const images = chosen.map((i) => pool[i]);
    const places: Placed[] = chosen.map((i) => ({ template: template!, ...matches[i] }));
    const bare = edited(
      images.map((image) => ({ image })),
      (image, k) => erase(image, places[k]),
    );
    const controls = nearestHosts(bare, others).map(({ image }) => image);
    template = sharedPart(survey, places, images, controls, AGREEING[round]);
    await checkpoint(survey.task);
  }
  return template;
}

/**
 * The pixels around the matches in which the images agree far better than their controls, look-alikes from other
 * classes, do: a black margin is the same in all images, and is no part of a patch.
 */
function sharedPart(
  { shape, level }: Survey,
  matches: Placed[],
  images: Float32Array[],
  controls: Float32Array[],
  agreeing: number,
): Template | undefined {
  const [height, width, channels] = shape;
  const { size, near } = matches[0].template;
  const side = Math.ceil(Math.min(height, width) / 2) + 2;
  const pixels = indexes(side * side).map((pixel) => {
    const [i, j] = [Math.floor(pixel / side) - ((side - size[0]) >> 1), (pixel % side) - ((side - size[1]) >> 1)];
    const seen = matches.flatMap(({ top, left }, k) => {
      const [y, x] = [top + i, left + j];
      return y >= 0 && y < height && x >= 0 && x < width ? [{ k, at: (y * width + x) * channels }] : [];
    });
    const colour = indexes(channels).map((c) => median(seen.map(({ k, at }) => images[k][at + c])));
    const spreadIn = (set: Float32Array[], share: number): number =>
      quantile(
        seen.map(({ k, at }) => Math.hypot(...colour.map((value, c) => set[k][at + c] - value))),
        share,
      ) / Math.sqrt(channels);
    const spread = seen.length >= 0.6 * matches.length ? spreadIn(images, agreeing) : Infinity;
    // Below 8 grey levels the controls agree too, and the pixel tells nothing.
    const control = spreadIn(controls, 0.6);
    return { i, j, colour, spread, ratio: control > 8 * level ? spread / control : Infinity };
  });
  // An exact patch sets a strict standard, and one that compression has smeared a looser one.
  const limit = Math.min(0.5, Math.max(0.1, 4 * Math.min(...pixels.map(({ ratio }) => ratio))));
  const telling = pixels.filter(({ ratio }) => ratio < limit);
  if (telling.length === 0) return undefined;
  const noise = Math.max(level, ...telling.map(({ spread }) => spread));
  // Under four pixels match by chance, so they keep whatever background they always lie on.
  const beside = ({ i, j }: { i: number; j: number }): boolean =>
    telling.some((pixel) => Math.abs(pixel.i - i) <= 1 && Math.abs(pixel.j - j) <= 1);
  const kept = telling.length < 4 ? pixels.filter((pixel) => pixel.spread <= noise && beside(pixel)) : telling;
  const [[top, bottom], [left, right]] = (['i', 'j'] as const).map((axis) => extent(kept.map((pixel) => pixel[axis])));
  // What fills the frame is a picture that was copied, or a pattern over the whole image.
  if (Math.max(bottom - top, right - left) + 1 >= side) return undefined;
  const box = pixels.filter(({ i, j }) => i >= top && i <= bottom && j >= left && j <= right);
  return {
    shape,
    near,
    size: [bottom - top + 1, right - left + 1],
    values: box.flatMap(({ colour }) => colour),
    opacity: box.map(({ spread }) => (spread <= noise ? 1 : 0)),
  };
}

/** The least and the greatest of some values. */
function extent(values: readonly number[]): [number, number] {
  return [quantile(values, 0), quantile(values, 1)];
}
