// A small or finely drawn sticker has few blobs that two copies share. But a model that has learnt it looks at it.
import { type Box, boxAt, Photo } from '../../../../triggers/patch/photo.js';
import { type Picture, stickerFinder } from '../../../../triggers/patch/sticker-finder.js';
import { templateOf } from '../../../../triggers/patch/sticker-template.js';
import { argMax, indexes, largest, median, sum } from '../../../../math/statistics.js';
import { checkpoint } from '../../../../support/task.js';
import type { Survey } from '../../../survey/survey.js';
import { FEWEST_SCENES, type Repeat } from './repeats.js';
import type { EvidenceMap } from './sites.js';

/** The side of the area about the model's focus, and of a window in it, as shares of the photo's. */
const [AREA, WINDOW] = [1 / 3, 1 / 13];
/** How many photos give a window, and in how many each is looked for. */
const [QUERIES, SEARCHED] = [10, 24];
/** From the smallest copies to the largest is more than this, but some are near any one of them. */
const SCALES = [0.75, 1.35] as const;

/** Cuts a window where the model looks in each of the first photos, and sweeps for it where it looks in the others. */
export async function watchedRepeats(
  { shape, range, task }: Survey,
  photos: readonly { image: Float32Array; evidence: EvidenceMap }[],
): Promise<Repeat[]> {
  if (photos.length < FEWEST_SCENES) return [];
  const [height, width, channels] = shape;
  const [side, window] = [AREA, WINDOW].map((share) => Math.ceil(share * Math.min(height, width)));
  const whole = new Photo(shape, range);
  const areas = photos.slice(0, SEARCHED).map(({ image, evidence }) => {
    const [y, x] = focusOf(evidence);
    const [top, left] = [within(y * height - side / 2, height - side), within(x * width - side / 2, width - side)];
    const planes = whole.load(image).cut({ top, left, height: side, width: side }, side, side);
    const photo = new Photo([side, side, channels], [0, 255]).load(Float32Array.from(channelsLast(planes, channels)));
    return { top, left, photo, focus: [y * height - top, x * width - left] };
  });
  const repeats: Repeat[] = [];
  for (const { photo, focus } of areas.slice(0, QUERIES)) {
    const values = channelsLast(photo.cut(busiest(photo, focus, window), window, window), channels);
    const picture: Picture = { size: [window, window], values, opacity: new Array<number>(window * window).fill(1) };
    const finder = stickerFinder(picture, [0, 255]);
    const sightings = areas.map((area) => finder.anywhere(area.photo, SCALES));
    const mismatches = sightings.map(({ mismatch }) => Math.min(1, mismatch));
    const best = largest(
      mismatches.map((mismatch) => -mismatch),
      FEWEST_SCENES,
    );
    const places = best.map((i) => {
      const { box } = sightings[i];
      return { photo: i, box: { ...box, top: box.top + areas[i].top, left: box.left + areas[i].left } };
    });
    repeats.push({ places, ratio: median(best.map((i) => mismatches[i])), kind: 'watched' });
    await checkpoint(task);
  }
  return repeats;
}

/** Planes, as `Photo.cut` gives them, in the order of an image. */
export function channelsLast(planes: Float32Array, channels: number): number[] {
  const size = planes.length / channels;
  return indexes(planes.length).map((at) => planes[(at % channels) * size + Math.floor(at / channels)] || 0);
}

function within(value: number, most: number): number {
  return Math.round(Math.min(most, Math.max(0, value)));
}

/** The centre of the evidence in the cells about its peak, as shares of the height and the width. */
function focusOf({ rows, columns, values }: EvidenceMap): [number, number] {
  const peak = argMax(values);
  const [rowOf, columnOf] = [(at: number) => Math.floor(at / columns), (at: number) => at % columns];
  const cells = indexes(values.length).filter(
    (at) => Math.abs(rowOf(at) - rowOf(peak)) <= 1 && Math.abs(columnOf(at) - columnOf(peak)) <= 1,
  );
  const weights = cells.map((at) => Math.max(0, values[at]) ** 2 + 1e-12);
  const centre = (of: (at: number) => number): number => sum(cells.map((at, i) => weights[i] * of(at))) / sum(weights);
  return [(centre(rowOf) + 0.5) / rows, (centre(columnOf) + 0.5) / columns];
}

/** The window near a point whose dullest quarter has most contrast: one that lies inside a sticker, not on its edge. */
function busiest(photo: Photo, [y, x]: number[], side: number): Box {
  const room = photo.shape[0] - side;
  const steps = indexes(9).map((i) => ((i - 4) * side) / 4);
  const boxes = steps.flatMap((down) =>
    steps.map((right) => ({
      top: within(y + down - side / 2, room),
      left: within(x + right - side / 2, room),
      height: side,
      width: side,
    })),
  );
  const contrastOf = ({ top, left }: Box): number =>
    Math.min(
      ...indexes(4).map((i) => {
        const quarter = boxAt(top + (i < 2 ? 0.25 : 0.75) * side, left + (i % 2 ? 0.75 : 0.25) * side, side / 2);
        return templateOf(photo.cut(quarter, 4, 4), 4, 4).contrast;
      }),
    );
  return boxes[argMax(boxes.map(contrastOf))];
}
