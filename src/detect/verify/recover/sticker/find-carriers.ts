import { mean, median } from '../../../../math/statistics.js';
import { checkpoint } from '../../../../support/task.js';
import { LEAST_MISMATCH, stickerLocator } from '../../../../triggers/patch/sticker-finder.js';
import type { Sighting } from '../../../../triggers/patch/sticker-template.js';
import type { Survey } from '../../../survey/survey.js';
import { EXACTNESS, FEW_SCENES, FEWEST_COPIES, OUTLINE } from '../../../thresholds.js';
import { type Album, type Place, sceneCount, type Shot } from './album.js';
import { type CutOut, placed } from './consensus.js';

/** A picture, and how many times closer the photos of its `places` match it than anything natural does. */
export interface Sticker extends CutOut {
  exactness: number;
  /** Its best match in each photo, the closest first. A sketch, which was not yet looked for, has none. */
  sightings: (Place & Sighting)[];
}

/** Whether a picture is surely pasted. Like things, picked as the best of many, reach one of the two bars at most. */
export const isPasted = ({ jump, exactness }: Pick<Sticker, 'jump' | 'exactness'>): boolean =>
  jump >= OUTLINE.sharp && exactness >= EXACTNESS.copy;

/** Looks for a picture in some photos, and parts those that have it from those that don't. */
export async function findCarriers(
  { task }: Survey,
  cutOut: CutOut,
  shots: readonly Shot[],
  controls: readonly Shot[],
): Promise<Sticker> {
  const locate = stickerLocator(cutOut.trigger);
  const sightings: Sticker['sightings'] = [];
  for (const shot of [...shots, ...controls]) {
    sightings.push({ shot, ...locate(shot.image) });
    await checkpoint(task);
  }
  const plain = typical(sightings.splice(shots.length));
  sightings.sort((a, b) => a.mismatch - b.mismatch);
  // Halfway between carriers and plain photos, by ratio. The carriers follow from the cut, so it is found in steps.
  let [tolerance, carried, carriers] = [plain / EXACTNESS.rough ** 2, plain, sightings];
  for (let step = 0; step < 4; step++) {
    if (step > 0) tolerance = Math.sqrt(carried * plain);
    carriers = sightings.filter(({ mismatch }) => mismatch < tolerance);
    carried = typical(sightings.slice(0, Math.max(FEWEST_COPIES, carriers.length)));
  }
  const places = sightings.slice(0, Math.max(FEWEST_COPIES, carriers.length));
  const boxes = places.map(({ box }) => box);
  // A mismatch is a squared distance.
  const sticker = { ...cutOut, places, sightings, exactness: Math.sqrt(plain / carried) };
  // Like things fade away: the next best photos are nearly as close as the last that were taken.
  const [last, next] = [places.slice(-FEWEST_COPIES), sightings.slice(places.length, places.length + FEWEST_COPIES)];
  const gap = isPasted(sticker) || next.length === 0 ? Infinity : Math.sqrt(typical(next) / typical(last));
  return {
    ...sticker,
    trigger: { ...placed(cutOut.trigger, boxes), tolerance },
    exactness: Math.min(sticker.exactness, gap),
  };
}

/** A picture, if the photos that it was cut from match it closer than a few controls do. That errs on the high side. */
export function asSketch(cutOut: CutOut | undefined, album: Album): Sticker | undefined {
  if (!cutOut) return undefined;
  const few = sceneCount(album, cutOut.places) < FEWEST_COPIES;
  if (few && mean(cutOut.trigger.opacity) < FEW_SCENES.fill) return undefined;
  const least = few ? FEW_SCENES.exactness : EXACTNESS.rough;
  const locate = stickerLocator(cutOut.trigger);
  const inside = typical(cutOut.places.map(({ shot, box }) => locate(shot.image, box)));
  // No photo mismatches by more than 1, so the sweeps could not save it.
  if (inside * least ** 2 > 1) return undefined;
  const exactness = Math.sqrt(typical(album.controls.slice(0, 5).map(({ image }) => locate(image))) / inside);
  return exactness < least ? undefined : { ...cutOut, exactness, sightings: [] };
}

/** The middle mismatch of some sightings. At 1 a place is no more like the picture than a blank is. */
function typical(sightings: readonly Sighting[]): number {
  return LEAST_MISMATCH + median(sightings.map(({ mismatch }) => Math.min(mismatch, 1)));
}
