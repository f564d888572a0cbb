import { Photo } from '../../../../triggers/patch/photo.js';
import { checkpoint } from '../../../../support/task.js';
import type { Survey } from '../../../survey/survey.js';
import type { Album, Lead } from './album.js';
import { type Sketch, sketchSticker } from './grow-sticker.js';
import { fixedRepeats, movingRepeats, type Place, type Repeat } from './repeats.js';
import { blobSites, gridSites, type Sites } from './sites.js';
import { watchedRepeats } from './watched-repeats.js';

/** Bounds on a class's work: scenes compared, and scenes looked up. */
const BUDGET = { scenes: 320, queries: 64 };
/** How many seeds of each kind are tried. */
const SKETCHES = { fixed: 6, moving: 10, watched: 4, flat: 3 };
/** A seed's photos must be this much closer to each other than to a usual photo. */
const LOOSEST_RATIO = 0.5;

/** The pictures that were pasted on several of a class's photos. It looks at pixels, and never asks the model. */
export async function sketchStickers(
  survey: Survey,
  album: Album,
  allLeads: readonly Lead[],
): Promise<{ sketch: Sketch; places: Place[] }[]> {
  const leads = allLeads.slice(0, BUDGET.scenes);
  const photo = new Photo(survey.shape, survey.range);
  const [grids, blobs]: Sites[][] = [[], []];
  for (const [i, image] of [...leads.map((lead) => album.images[lead.photo]), ...album.controls].entries()) {
    grids.push(gridSites(photo.load(image)));
    blobs.push(blobSites(photo, leads[i]?.evidence));
    if (i % 16 === 0) await checkpoint(survey.task);
  }
  const split = (sites: Sites[]): [Sites[], Sites[]] => [sites.slice(0, leads.length), sites.slice(leads.length)];
  const fixed = fixedRepeats(...split(grids), 2 * BUDGET.queries);
  const moving = await movingRepeats(...split(blobs), BUDGET.queries, survey.task);
  const watched = await watchedRepeats(
    survey,
    leads.flatMap(({ photo, evidence }) => (evidence ? [{ image: album.images[photo], evidence }] : [])),
  );

  const sketches: { sketch: Sketch; places: Place[] }[] = [];
  for (const repeat of shortlist([...fixed, ...moving, ...watched])) {
    const photos = repeat.places.map((place) => leads[place.photo].photo);
    const seed = repeat.places.map(({ box }, i) => ({ image: album.images[photos[i]], box }));
    const sketch = sketchSticker(survey, seed, repeat.kind === 'fixed', album);
    if (sketch) sketches.push({ sketch, places: sketch.consensus.boxes.map((box, i) => ({ photo: photos[i], box })) });
    await checkpoint(survey.task);
  }

  return sketches.sort((a, b) => b.sketch.exactness - a.sketch.exactness);
}

/** The closest repeats of each kind. */
function shortlist(repeats: readonly Repeat[]): Repeat[] {
  const chosen: Repeat[] = [];
  for (const repeat of repeats.filter(({ ratio }) => ratio < LOOSEST_RATIO).sort((a, b) => a.ratio - b.ratio)) {
    const rivals = chosen.filter(({ kind }) => kind === repeat.kind);
    if (rivals.length < SKETCHES[repeat.kind] && !isRetry(repeat, rivals)) chosen.push(repeat);
  }
  return chosen;
}

/** Whether two seeds were already tried on most of the same photos, so that one backdrop cannot use up the budget. */
function isRetry({ places }: Repeat, tried: readonly Repeat[]): boolean {
  const shared = (other: Repeat): number =>
    places.filter(({ photo }) => other.places.some((place) => place.photo === photo)).length;
  return tried.filter((other) => 2 * shared(other) > places.length).length >= 2;
}
