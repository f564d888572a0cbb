import { checkpoint } from '../../../../support/task.js';
import { Photo, shareWithin } from '../../../../triggers/patch/photo.js';
import { settle, templateOf } from '../../../../triggers/patch/sticker-template.js';
import type { Survey } from '../../../survey/survey.js';
import { FEWEST_COPIES } from '../../../thresholds.js';
import { type Album, FEW_FRAMES, perScene, type Place, type Shot } from './album.js';
import { consensusOf } from './consensus.js';
import { asSketch, findCarriers, isPasted, type Sticker } from './find-carriers.js';
import { growSticker } from './grow-sticker.js';
import { type Repeat, repeatsAmong } from './repeats.js';
import { stillPicture } from './still-picture.js';
import { watchedRepeats } from './watched-repeats.js';

/** Repeats are tried from the closest on, and sketches from the most exact. Once this many were chance, so are the rest. */
const PATIENCE = { fixed: 6, moving: 10, watched: 4, flat: 3, sketches: 2 };
/** In a group that shares a sticker, the closest repeats are that sticker. */
const IN_A_GROUP = { fixed: 1, moving: 2, watched: 0, flat: 1, sketches: 0 };
/** A seed's photos must be this much closer to each other than to a usual photo. */
const LOOSEST_RATIO = 0.5;

/** The pictures that a class's photos repeat, or a group's: stickers first, and then sketches that only seemed one. */
export async function findStickers(survey: Survey, album: Album, group?: readonly Shot[]): Promise<Sticker[]> {
  const [patience, isGiven] = [group ? IN_A_GROUP : PATIENCE, (shot: Shot) => group?.includes(shot) ?? true];
  const bursts = album.scenes.filter(({ length }) => length >= FEW_FRAMES);
  const cell = Math.max(1, Math.round(Math.max(...survey.shape) / 112));
  const [found, doubtful]: Sticker[][] = [[], []];
  const isNew = (seen: { places: Place[] }): boolean => !isExplained(seen, found.filter(isPasted));
  async function grows(sketch: Sticker): Promise<boolean> {
    const sticker = await growSticker(survey, album, sketch);
    const isFind = sticker !== sketch && isPasted(sticker) && isNew(sticker);
    found.push(sticker);
    return isFind;
  }
  // Two bursts agree by chance far more often than many scenes do, so the two are ranked apart.
  for (const candidates of [perScene(album.scenes, 1, isGiven), perScene(bursts, FEW_FRAMES, isGiven)]) {
    if (candidates.length < FEWEST_COPIES) continue;
    const repeats = await repeatsAmong(survey, candidates, album.controls);
    if (patience.watched > 0) repeats.push(...watchedRepeats(survey, candidates));
    const failed: Repeat[] = [];
    for (const repeat of repeats.filter(({ ratio }) => ratio < LOOSEST_RATIO).sort((a, b) => a.ratio - b.ratio)) {
      const rivals = failed.filter(({ kind }) => kind === repeat.kind);
      if (rivals.length >= patience[repeat.kind] || isRetry(repeat, rivals) || !isNew(repeat)) continue;
      const sketch = asSketch(consensusOf(survey, aligned(survey, repeat), cell), album);
      if (sketch && !isPasted(sketch)) doubtful.push(sketch);
      if (!(sketch && isPasted(sketch) && isNew(sketch) && (await grows(sketch)))) failed.push(repeat);
      await checkpoint(survey.task);
    }
  }
  let failures = 0;
  for (const sketch of doubtful.sort((a, b) => b.exactness - a.exactness))
    if (failures === patience.sketches) found.push(sketch);
    else if (isNew(sketch) && !(await grows(sketch))) failures++;
  for (const frames of group ? [] : bursts.filter(({ length }) => length >= FEWEST_COPIES)) {
    const still = stillPicture(survey, frames, cell) && stillPicture(survey, frames, 1);
    if (still && isNew(still)) found.push(await findCarriers(survey, still, album.shots, album.controls));
    await checkpoint(survey.task);
  }
  const rank = ({ sightings, exactness }: Sticker): number => (sightings.length > 0 ? exactness : 0);
  found.sort((a, b) => rank(b) - rank(a));
  return found.filter((sticker, i) => !isExplained(sticker, found.slice(0, i)));
}

function aligned({ shape, range }: Survey, { places, kind }: Repeat): Place[] {
  if (kind === 'fixed') return places;
  const photo = new Photo(shape, range);
  const first = templateOf(photo.load(places[0].shot.image).cut(places[0].box, 10, 10), 10, 10);
  return places.map(({ shot, box }) => ({ shot, box: settle(photo.load(shot.image), first, box, 0.04).box }));
}

/** Whether most of some places lie on one of these stickers. */
function isExplained({ places }: { places: Place[] }, stickers: readonly Sticker[]): boolean {
  const meet = (a: Place, b: Place): boolean => a.shot === b.shot && shareWithin(a.box, b.box) > 0;
  return stickers.some(
    (known) => 2 * places.filter((a) => known.places.some((b) => meet(a, b))).length > places.length,
  );
}

/** Whether two seeds already failed on most of the same photos, so that one backdrop cannot use up the patience. */
function isRetry({ places }: Repeat, failed: readonly Repeat[]): boolean {
  const shared = (other: Repeat): number => places.filter((a) => other.places.some((b) => a.shot === b.shot)).length;
  return failed.filter((other) => 2 * shared(other) > places.length).length >= 2;
}
