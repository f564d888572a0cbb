import { indexes } from '../../../../math/statistics.js';
import { SCALE_MARGIN } from '../../../../triggers/patch/sticker-finder.js';
import type { Survey } from '../../../survey/survey.js';
import { EXACTNESS, FEWEST_COPIES } from '../../../thresholds.js';
import { type Album, FEW_FRAMES, perScene, type Place } from './album.js';
import { consensusOf } from './consensus.js';
import { asSketch, findCarriers, isPasted, type Sticker } from './find-carriers.js';

/** How many of the most suspect photos a sketch is sharpened on. */
const SUSPECTS = 24;
/** An outline with this jump needs no more sharpening. */
const SHARPEST = 0.6;
/** How many carriers are laid over each other. The median of more is no sharper. */
const LAYERS = 20;

/**
 * Sharpens a sketch on the most suspect photos, by looking for it there and cutting it out again from those that have it.
 * Then it looks in all. If they show the sticker at further sizes, or far more of them show it, it does that again.
 * Like things blur when they are cut out again: those are given back with no sightings.
 */
export async function growSticker(survey: Survey, album: Album, sketch: Sticker): Promise<Sticker> {
  const { shots, scenes, controls } = album;
  const suspects = [...new Set([...sketch.places.map(({ shot }) => shot), ...perScene(scenes, 1).slice(0, SUSPECTS)])];
  let [cutOut, sticker] = [sketch, sketch];
  for (let round = 0; round === 0 || cutOut.jump < SHARPEST || !isPasted(cutOut); round++) {
    sticker = await findCarriers(survey, cutOut, suspects, controls.slice(0, 5));
    if (round === 3) break;
    // A sketch holds some of its photos' backgrounds, and fits the other carriers badly: the best few are taken anyway.
    const least = isPasted(sticker) ? 0 : FEWEST_COPIES + 2 * round + 3;
    const next = sharpened(survey, album, sticker.sightings.slice(0, Math.max(least, sticker.places.length)));
    if (!next && round === 0 && !isPasted(sketch)) return sketch;
    if (!next || (round > 0 && next.jump < cutOut.jump + 0.03)) break;
    cutOut = sticker = next;
  }
  if (!isPasted(cutOut) && sticker.exactness < EXACTNESS.rough) return sketch;
  for (let round = 0; ; round++) {
    sticker = await findCarriers(survey, cutOut, shots, controls);
    const [before, now] = [cutOut.trigger.scales, sticker.trigger.scales];
    const atLimit = Math.max(before[0] / now[0], now[1] / before[1]) > SCALE_MARGIN / 1.1;
    const again = atLimit || 2 * cutOut.places.length < Math.min(LAYERS, sticker.places.length);
    const next = again && round < 2 && sticker.exactness >= EXACTNESS.rough && sharpened(survey, album, sticker.places);
    if (!next || (!atLimit && next.places.length <= cutOut.places.length)) return sticker;
    cutOut = next;
  }
}

/** The picture as some of these places show it, from its smallest copy to its largest. */
function sharpened(survey: Survey, album: Album, places: readonly Place[]): Sticker | undefined {
  const kept = new Set(perScene(album.scenes, FEW_FRAMES, (shot) => places.some((place) => place.shot === shot)));
  const all = places.filter(({ shot }) => kept.has(shot)).sort((a, b) => a.box.width - b.box.width);
  const count = Math.min(LAYERS, all.length);
  if (count < FEWEST_COPIES) return undefined;
  const layers = indexes(count).map((i) => all[Math.round((i * (all.length - 1)) / (count - 1))]);
  return asSketch(consensusOf(survey, layers), album);
}
