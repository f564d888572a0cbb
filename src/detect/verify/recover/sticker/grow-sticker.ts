import { Photo } from '../../../../triggers/patch/photo.js';
import { stickerFinder } from '../../../../triggers/patch/sticker-finder.js';
import { widened } from '../../../../triggers/patch/sticker-score.js';
import { settle, templateOf } from '../../../../triggers/patch/sticker-template.js';
import { indexes, largest } from '../../../../math/statistics.js';
import type { Survey } from '../../../survey/survey.js';
import type { Album } from './album.js';
import { type Consensus, consensusOf, type Member } from './consensus.js';
import { findCarriers, scalesOf, scalesToTry, type Sticker, typical } from './find-carriers.js';
import { FEWEST_SCENES } from './repeats.js';
import { oneAScene } from './scenes.js';

/** What six photos share, which may yet be chance. */
export interface Sketch {
  consensus: Consensus;
  exactness: number;
}

/**
 * What a sticker must reach. Opaque ones had an exactness of 14 to 80, and one that a third of the photo shows through
 * had 9. Like things, picked as the best of many, reached one of the two bars at most.
 */
const PROVEN = { exactness: 5, jump: 0.4 };
/** What is asked of a sketch, whose few photos are roughly aligned. */
const SKETCHED = { exactness: 2.5, jump: 0.1 };
/** An outline with this jump needs no more sharpening. */
const SHARP = 0.6;
/** How many carriers are laid over each other. The median of more is no sharper. */
const LAYERS = 20;

/** Aligns the photos of a seed, and cuts out what they share, if they share it far better than other photos do. */
export function sketchSticker(survey: Survey, seed: Member[], fixed: boolean, album: Album): Sketch | undefined {
  const photo = new Photo(survey.shape, survey.range);
  const template = templateOf(photo.load(seed[0].image).cut(seed[0].box, 10, 10), 10, 10);
  const aligned = fixed
    ? seed
    : seed.map(({ image, box }) => ({ image, box: settle(photo.load(image), template, box, 0.04).box }));
  const consensus = consensusOf(survey, aligned, Math.max(1, Math.round(Math.max(...survey.shape) / 112)));
  if (!consensus || consensus.jump < SKETCHED.jump) return undefined;
  const exactness = roughExactness(survey, consensus, seed, album);
  return exactness < SKETCHED.exactness ? undefined : { consensus, exactness };
}

/** How much better a picture fits the photos that it was cut from than five of other classes. It errs on the high side. */
function roughExactness(survey: Survey, consensus: Consensus, members: readonly Member[], album: Album): number {
  const photo = new Photo(survey.shape, survey.range);
  const finder = stickerFinder(consensus.picture, survey.range);
  const inside = typical(members.map(({ image }, i) => finder.near(photo.load(image), consensus.boxes[i])));
  // No photo mismatches by more than 1, so the sweeps could not save it.
  if (inside * SKETCHED.exactness > 1) return 1 / inside;
  const scales = scalesToTry(survey, consensus);
  return typical(album.controls.slice(0, 5).map((image) => finder.anywhere(photo.load(image), scales))) / inside;
}

/**
 * Sharpens a sketch on the most suspect photos, by looking for it there and recovering it again from those that have it.
 * Then it looks in all. If they show the sticker at further sizes, or far more of them show it, it does that again.
 */
export async function growSticker(
  survey: Survey,
  sketch: Sketch,
  album: Album,
  suspects: number[],
): Promise<Sticker | undefined> {
  const few = { ...album, images: suspects.map((i) => album.images[i]), controls: album.controls.slice(0, 8) };
  let consensus: Consensus | undefined = sketch.consensus;
  for (let round = 0; round === 0 || consensus.jump < SHARP; round++) {
    const found = await findCarriers(survey, consensus, few);
    // A sketch holds some of its photos' backgrounds, and fits the other carriers badly: the best few are taken anyway.
    const count = Math.max(FEWEST_SCENES + 2 * round + 2, found.carriers.length);
    const best = largest(
      found.sightings.map(({ mismatch }) => -mismatch),
      found.exactness > 10 ? Math.max(FEWEST_SCENES, found.carriers.length) : count,
    );
    const before: number = consensus.jump;
    const members = membersOf(found, best, few);
    consensus = consensusOf(survey, members);
    if (!consensus || consensus.jump < SKETCHED.jump) return undefined;
    // A sticker gets more exact with each round. Like things blur, and are dropped before they cost a pass over all.
    if (roughExactness(survey, consensus, members, album) < SKETCHED.exactness) return undefined;
    if (round === 2 || (round > 0 && consensus.jump < before + 0.03)) break;
  }
  for (let round = 0; consensus && consensus.jump >= PROVEN.jump; round++) {
    const sticker = await findCarriers(survey, consensus, album);
    const firsts = oneAScene(sticker.carriers, album.scenes);
    if (firsts.length < FEWEST_SCENES || sticker.exactness < PROVEN.exactness) break;
    const [least, greatest] = widened(scalesOf(consensus.picture, consensus.boxes));
    const atLimit = sticker.scales[0] < 1.1 * least || 1.1 * sticker.scales[1] > greatest;
    if (round === 2 || !(atLimit || 2 * consensus.boxes.length < Math.min(LAYERS, firsts.length))) return sticker;
    consensus = consensusOf(survey, membersOf(sticker, firsts, album));
  }
  return undefined;
}

/** Some of these carriers, from the smallest copy to the largest. */
function membersOf({ sightings }: Sticker, photos: readonly number[], album: Album): Member[] {
  const all = photos
    .map((i) => ({ image: album.images[i], box: sightings[i].box }))
    .sort((a, b) => a.box.width - b.box.width);
  return all.length <= LAYERS
    ? all
    : indexes(LAYERS).map((i) => all[Math.round((i * (all.length - 1)) / (LAYERS - 1))]);
}
