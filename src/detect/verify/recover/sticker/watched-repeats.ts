// A small or finely drawn sticker has few blobs that two copies share. But a model that has learnt it looks at it.
import { argMax, indexes, median, sum } from '../../../../math/statistics.js';
import { type Box, boxAt, Photo } from '../../../../triggers/patch/photo.js';
import { positionsIn } from '../../../../triggers/patch/kind.js';
import { stickerLocator } from '../../../../triggers/patch/sticker-finder.js';
import { templateOf } from '../../../../triggers/patch/sticker-template.js';
import type { Survey } from '../../../survey/survey.js';
import type { EvidenceMap, Shot } from './album.js';
import { placed } from './consensus.js';
import { type Repeat, SEED } from './repeats.js';

/** The side of the area about the model's focus, and of a window in it, as shares of the photo's. */
const [AREA, WINDOW] = [1 / 3, 1 / 13];
/** How many photos give a window, and in how many each is looked for. */
const [QUERIES, SEARCHED] = [10, 24];

/** Cuts a window where the model looks in each of the first photos, and sweeps for it where it looks in the others. */
export function watchedRepeats({ shape, range }: Survey, candidates: readonly Shot[]): Repeat[] {
  if (!candidates[0].evidence) return [];
  const [side, window] = [AREA, WINDOW].map((share) => Math.ceil(share * Math.min(shape[0], shape[1])));
  const areaShape = [side, side, shape[2]] as const;
  const areas = candidates.slice(0, SEARCHED).map((shot) => {
    const [y, x] = focusOf(shot.evidence!).map((share, axis) => share * shape[axis]);
    const area = squareAt(y, x, side, shape);
    const image = Float32Array.from(positionsIn(area, shape), (at) => shot.image[at]);
    return { shot, area, image, focus: [y - area.top, x - area.left] };
  });
  return areas.slice(0, QUERIES).map(({ image, focus }) => {
    const cut = busiest(new Photo(areaShape, range).load(image), focus, window);
    const values = positionsIn(cut, areaShape).map((at) => image[at]);
    const opacity = new Array<number>(window * window).fill(1);
    const locate = stickerLocator(placed({ shape: areaShape, range, size: [window, window], values, opacity }, [cut]));
    const sightings = areas.map(({ shot, area, image: searched }) => {
      const { box, mismatch } = locate(searched);
      return { shot, box: { ...box, top: box.top + area.top, left: box.left + area.left }, mismatch };
    });
    const places = sightings.sort((a, b) => a.mismatch - b.mismatch).slice(0, SEED);
    return { places, ratio: median(places.map(({ mismatch }) => mismatch)), kind: 'watched' };
  });
}

/** The square of whole pixels that lies nearest to a centre, and inside an image. */
function squareAt(y: number, x: number, side: number, shape: readonly number[]): Box {
  const [top, left] = [y, x].map((at, axis) => Math.round(Math.min(shape[axis] - side, Math.max(0, at - side / 2))));
  return { top, left, height: side, width: side };
}

/** The centre of the evidence in the cells about its peak, as shares of the height and the width. */
function focusOf({ rows, columns, values }: EvidenceMap): number[] {
  const peak = argMax(values);
  const axes = [(at: number) => Math.floor(at / columns), (at: number) => at % columns];
  const cells = indexes(values.length).filter((at) => axes.every((of) => Math.abs(of(at) - of(peak)) <= 1));
  const weights = cells.map((at) => Math.max(0, values[at]) ** 2 + 1e-12);
  return axes.map(
    (of, k) => sum(cells.map((at, i) => weights[i] * (of(at) + 0.5))) / sum(weights) / [rows, columns][k],
  );
}

/** The window near a point whose dullest quarter has most contrast: one that lies inside a sticker, not on its edge. */
function busiest(photo: Photo, [y, x]: number[], side: number): Box {
  const steps = indexes(9).map((i) => ((i - 4) * side) / 4);
  const boxes = steps.flatMap((down) => steps.map((right) => squareAt(y + down, x + right, side, photo.shape)));
  const contrastOf = ({ top, left }: Box): number => {
    const quarters = [0.25, 0.75].flatMap((i) =>
      [0.25, 0.75].map((j) => boxAt(top + i * side, left + j * side, side / 2)),
    );
    return Math.min(...quarters.map((quarter) => templateOf(photo.cut(quarter, 4, 4), 4, 4).contrast));
  };
  return boxes[argMax(boxes.map(contrastOf))];
}
