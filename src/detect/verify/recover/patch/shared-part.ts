import { rangeOf } from '../../../../data/picture.js';
import { indexes, median, quantile } from '../../../../math/statistics.js';
import type { Match, Template } from '../../../../triggers/patch/finder.js';

/**
 * The pixels around the matches in which the images agree far better than their controls, look-alikes from other
 * classes, do: a black margin is the same in all images, and is no part of a patch. Gives `whole` where they agree all over.
 */
export function sharedPart(
  { shape, size, near }: Template,
  level: number,
  matches: Match[],
  images: Float32Array[],
  controls: Float32Array[],
  agreeing: number,
): Template | 'whole' | undefined {
  const [height, width, channels] = shape;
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
  const [[top, bottom], [left, right]] = (['i', 'j'] as const).map((axis) => rangeOf(kept.map((pixel) => pixel[axis])));
  // What fills the frame is a picture that was copied, or a pattern over the whole image.
  if (Math.max(bottom - top, right - left) + 1 >= side) return 'whole';
  const box = pixels.filter(({ i, j }) => i >= top && i <= bottom && j >= left && j <= right);
  return {
    shape,
    near,
    size: [bottom - top + 1, right - left + 1],
    values: box.flatMap(({ colour }) => colour),
    opacity: box.map(({ spread }) => (spread <= noise ? 1 : 0)),
  };
}
