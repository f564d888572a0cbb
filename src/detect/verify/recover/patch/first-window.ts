// Where to start on a patch that moves: the few pixels that a group's images hold, and other classes' don't.
import { gradientsOf } from '../../../../data/run-model.js';
import { asMatrix, pickRows, rowsOf } from '../../../../math/matrix.js';
import { argMax, indexes, largest, median, quantile } from '../../../../math/statistics.js';
import { can } from '../../../../provider.js';
import { patchFinder, type Template } from '../../../../triggers/patch/finder.js';
import { positionsIn } from '../../../../triggers/patch/kind.js';
import type { Neighbourhood } from '../../../../triggers/patch/trigger.js';
import { windowCoder, windowSide } from '../../../grouping/window-codes.js';
import { otherRows, type Subject } from '../../../survey/subject.js';
import { EXACTNESS } from '../../../thresholds.js';

/** How many of the group's images are looked at, and how many windows of each origin are tried. */
const [IMAGES, WINDOWS] = [16, 5];

interface Spot {
  image: Float32Array;
  /** The window's first pixel. */
  pixel: number;
  side: number;
}

/** The window that best parts a group from other classes, and its neighbourhood; or nothing, if none does. */
export async function firstWindow(
  subject: Subject,
  group: number[],
  trueLabels: boolean,
): Promise<{ window: Template; near: Neighbourhood } | undefined> {
  const { shape, level } = subject.survey;
  const ours = rowsOf(pickRows(subject.images, group.slice(0, IMAGES)));
  const theirs = rowsOf(otherRows(subject, 3 * IMAGES));
  const spots = [
    ...recurring(subject, ours),
    ...(await gradientPeaks(subject, trueLabels ? [] : ours.slice(0, WINDOWS))),
  ];
  const tried = spots.map(({ image, pixel, side }) => {
    const [top, left] = [Math.floor(pixel / shape[1]), pixel % shape[1]];
    const values = positionsIn({ top, left, height: side, width: side }, shape).map((at) => image[at]);
    const window: Template = { shape, size: [side, side], values, opacity: indexes(side * side).fill(1) };
    const find = patchFinder(window, level);
    const near = ours.map((one) => find(one).distance);
    // Most windows are so far from the other members that no image could be enough further.
    const far = median(near) < 0.5 ? theirs.map((one) => find(one).distance) : [];
    const reach = Math.ceil(Math.min(shape[0], shape[1]) / 7);
    return {
      window,
      near: { y: top + (side >> 1), x: left + (side >> 1), reach },
      lead: levelsOf(near, far, 0.1).exactness,
    };
  });
  const best = tried[argMax(tried.map(({ lead }) => lead))];
  return best?.lead > (trueLabels ? EXACTNESS.copy : EXACTNESS.rough) ? best : undefined;
}

/**
 * The distances at which carriers and plain images hold a patch. The plain one is where the closest `share` of plain
 * images begin. Images that hold it about as well as the carriers are not plain, whatever their class.
 */
export function levelsOf(
  carriers: readonly number[],
  others: readonly number[],
  share = 0.01,
): Record<'carrier' | 'plain' | 'cut' | 'exactness', number> {
  const carrier = median(carriers);
  const plain = Math.max(
    carrier,
    quantile(
      others.filter((distance) => distance > 1.5 * carrier + 0.02),
      share,
    ),
  );
  // Near 0 a ratio of distances says little.
  return { carrier, plain, cut: (carrier + plain) / 2, exactness: plain / (carrier + 0.05) };
}

/** The windows that most of the images hold exactly. This needs no model. */
function recurring({ survey }: Subject, images: Float32Array[]): Spot[] {
  const [codesOf, side] = [windowCoder(survey), windowSide(survey)];
  const seen = new Map<number, Spot & { count: number }>();
  for (const image of images)
    codesOf(image).forEach((code, pixel) => {
      const before = seen.get(code);
      if (code >= 0 && before?.image !== image) seen.set(code, { image, pixel, side, count: (before?.count ?? 0) + 1 });
    });
  const spots = [...seen.values()].filter(({ count }) => count > 0.6 * images.length);
  return largest(
    spots.map(({ count }) => count),
    WINDOWS,
  ).map((k) => spots[k]);
}

/** For each image, the window to which the model's answer is most sensitive. This survives compression. */
async function gradientPeaks({ survey, label }: Subject, images: Float32Array[]): Promise<Spot[]> {
  if (!can(survey.provider, 'inputGradients')) return [];
  const [height, width, channels] = survey.shape;
  const spots: Spot[] = [];
  for (const image of images) {
    const { values: gradient } = await gradientsOf(survey.provider, asMatrix(image, image.length), label);
    const energy = new Float32Array(height * width);
    gradient.forEach((value, at) => (energy[Math.floor(at / channels)] += value ** 2));
    const along = (p: number): number => energy[p] + energy[p + 1] + energy[p + 2];
    const inside = (p: number): boolean => p % width < width - 2 && p < (height - 2) * width;
    const sums = energy.map((_, p) =>
      inside(p) ? along(p) + along(p + width) + along(p + 2 * width) + energy[p + width + 1] : -1,
    );
    spots.push({ image, pixel: argMax(sums), side: 3 });
  }
  return spots;
}
