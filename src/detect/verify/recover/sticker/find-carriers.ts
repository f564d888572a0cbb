import { type Box, Photo } from '../../../../triggers/patch/photo.js';
import { type Picture, stickerFinder } from '../../../../triggers/patch/sticker-finder.js';
import { widened } from '../../../../triggers/patch/sticker-score.js';
import type { Sighting } from '../../../../triggers/patch/sticker-template.js';
import { indexes, median, quantile, sum } from '../../../../math/statistics.js';
import { checkpoint } from '../../../../support/task.js';
import type { Survey } from '../../../survey/survey.js';
import type { Album } from './album.js';
import type { Consensus } from './consensus.js';
import { SMALLEST } from './outline.js';

/** A picture that several photos of a class show. */
export interface Sticker {
  picture: Picture;
  /** Its best match in each of the class's photos. */
  sightings: Sighting[];
  /** The photos that carry it, as indexes. */
  carriers: number[];
  tolerance: number;
  /** The mismatch of the best place in a photo of another class, over that of a carrier. */
  exactness: number;
  scales: [number, number];
}

/** Resampling leaves this mismatch between perfect copies, so a smaller one means no more. */
const FLOOR = 0.01;
/** The search for the cut starts at photos that match this many times better than plain ones. */
const FIRST_CUT = 2.5;

/** Looks for a picture in each of an album's photos, and parts those that have it from those that don't. */
export async function findCarriers(survey: Survey, consensus: Consensus, album: Album): Promise<Sticker> {
  const { picture, boxes } = consensus;
  const photo = new Photo(survey.shape, survey.range);
  const finder = stickerFinder(picture, survey.range);
  const scales = scalesToTry(survey, consensus);
  const [top, left] = [median(boxes.map((box) => box.top)), median(boxes.map((box) => box.left))];
  const usual = {
    top,
    left,
    height: median(boxes.map((box) => box.height)),
    width: median(boxes.map((box) => box.width)),
  };
  const staysPut = finder.flat && median(boxes.map((box) => Math.hypot(box.top - top, box.left - left))) < 2;
  const all: Sighting[] = [];
  for (const image of [...album.images, ...album.controls]) {
    const there = finder.near(photo.load(image), usual);
    const elsewhere = staysPut || there.mismatch < 4 * FLOOR ? there : finder.anywhere(photo, scales);
    // A flat or even picture fits about as well a little off its place, so the usual place gets the benefit of the doubt.
    all.push(elsewhere.mismatch + FLOOR < there.mismatch ? elsewhere : there);
    if (all.length % 16 === 0) await checkpoint(survey.task);
  }
  const sightings = all.slice(0, album.images.length);
  const plain = typical(all.slice(album.images.length));
  // Halfway between carriers and plain photos, by ratio. The carriers follow from the cut, so it is found in steps.
  let [tolerance, carried] = [plain / FIRST_CUT, Infinity];
  for (let step = 0; step < 3; step++) {
    const below = sightings.filter(({ mismatch }) => mismatch < tolerance);
    if (below.length === 0) break;
    carried = typical(below);
    tolerance = Math.sqrt(carried * plain);
  }
  const carriers = indexes(sightings.length).filter((i) => sightings[i].mismatch < tolerance);
  const found = carriers.map((i) => sightings[i].box);
  return {
    picture,
    sightings,
    carriers,
    tolerance,
    exactness: plain / carried,
    scales: scalesOf(picture, found),
  };
}

/** The middle mismatch of some sightings. */
export function typical(sightings: readonly Sighting[]): number {
  // At 1 a place is no more like the picture than a blank is, and a greater mismatch says no more.
  return FLOOR + median(sightings.map(({ mismatch }) => Math.min(mismatch, 1)));
}

/** The sizes at which to look for a picture. Tiny ones match anywhere by chance, and cost the most to sweep for. */
export function scalesToTry({ shape }: Pick<Survey, 'shape'>, { picture, boxes }: Consensus): [number, number] {
  const [least, greatest] = widened(scalesOf(picture, boxes));
  const smallest = Math.sqrt((SMALLEST * shape[0] * shape[1]) / sum(picture.opacity));
  return [Math.min(greatest, Math.max(least, smallest)), greatest];
}

/** The least and greatest magnification of a picture among some boxes. */
export function scalesOf({ size }: Picture, boxes: readonly Box[]): [number, number] {
  const scales = boxes.map(({ width }) => width / size[1]);
  return [quantile(scales, 0), quantile(scales, 1)];
}
