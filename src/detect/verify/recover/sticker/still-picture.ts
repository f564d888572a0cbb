// A burst repeats all that it shows. But only what was pasted on its frames stays still while the camera shakes.
import { argMax, indexes, shareWith, sum } from '../../../../math/statistics.js';
import { boxAt, Photo } from '../../../../triggers/patch/photo.js';
import { settle, templateOf } from '../../../../triggers/patch/sticker-template.js';
import type { Survey } from '../../../survey/survey.js';
import { SHAKE, STICKER_AREA } from '../../../thresholds.js';
import type { Shot } from './album.js';
import { type CutOut, cutOut, overlayOf } from './consensus.js';
import { dilated, eroded, joined } from './regions.js';

const FRAMES = 8;
/** Grey levels by which JPEG alone makes frames differ. */
const NOISE = 2;

/** The picture that keeps its place in the frames of one scene, on cells of `cell` pixels. */
export function stillPicture(survey: Survey, scene: readonly Shot[], cell: number): CutOut | undefined {
  const [height, width] = survey.shape;
  const photo = new Photo(survey.shape, survey.range);
  const middle = boxAt(height / 2, width / 2, 0.8 * height, 0.8 * width);
  const view = templateOf(photo.load(scene[0].image).cut(middle, 32, 32), 32, 32);
  const asTaken = scene.slice(0, FRAMES).map((shot) => ({ shot, box: middle }));
  const byScene = asTaken.map(({ shot }) => ({
    shot,
    box: settle(photo.load(shot.image), view, middle, 0.01, Infinity, 0.001).box,
  }));
  const [still, aligned] = [asTaken, byScene].map((places) =>
    overlayOf(survey, places, middle, Math.max(height, width), cell),
  );
  const { side, spread } = still;
  const seen = indexes(side * side).filter((at) => isFinite(aligned.spread[at] + spread[at]));

  // Before a camera that stands still, the room keeps its place while a person moves.
  const third = (at: number, length: number): number => Math.floor(1.5 + (3 * (at - side / 2) * cell) / length);
  const ninth = (at: number): number => 3 * third(at / side, height) + third(at % side, width);
  const corners = [0, 2, 6, 8].map((corner) => seen.filter((at) => ninth(at) === corner));
  const shakes = (at: number): boolean => spread[at] > aligned.spread[at] + NOISE;
  if (corners.filter((corner) => shareWith(corner, shakes) > SHAKE.corner).length < 3) return undefined;

  const edges = new Uint8Array(spread.length);
  for (const at of seen) edges[at] = +(aligned.spread[at] > SHAKE.still * (spread[at] + NOISE));
  const gap = Math.ceil(side / 56);
  const near = dilated(edges, side, gap);
  const start = argMax(spread.map((value, at) => (edges[at] ? aligned.spread[at] / (value + NOISE) : 0)));
  const beside = joined(near, side, [start]).map((on) => 1 - on);
  // What its edges enclose belongs to it, though a flat part cannot show that it stays still.
  const enclosed = joined(beside, side, [0, side - 1, side * (side - 1), side * side - 1]).map((on) => 1 - on);
  const mask = eroded(enclosed, side, gap);
  const share = (sum(mask) * cell * cell) / (height * width);
  return share > STICKER_AREA.least && share < STICKER_AREA.most
    ? cutOut(survey, still, { mask, jump: 1 }, asTaken)
    : undefined;
}
