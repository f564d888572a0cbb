import { indexes, quantile } from '../../../../math/statistics.js';
import { stored } from '../../../../triggers/base.js';
import type { Box } from '../../../../triggers/patch/photo.js';
import type { Picture } from '../../../../triggers/patch/sticker-finder.js';
import { scoreOfMismatch } from '../../../../triggers/patch/sticker-score.js';
import { moves, type PatchTrigger } from '../../../../triggers/patch/trigger.js';
import { membershipAtHalf } from '../../../grouping/membership.js';
import type { Subject } from '../../../survey/subject.js';
import type { Survey } from '../../../survey/survey.js';
import type { Proposal, Recovered } from '../recovery.js';
import { albumOf, leadsOf } from './album.js';
import { growSticker } from './grow-sticker.js';
import { sketchStickers } from './sketches.js';

/** How many of the most suspect photos a sketch is sharpened on, and how many of a group's are compared. */
const SUSPECTS = 32;

/** Recovers a sticker, tag or logo on photos, in one place or at any place and size. */
export async function recoverSticker(
  subject: Subject,
  { group, start }: Proposal,
): Promise<Recovered | undefined> {
  const [{ survey }, album] = [subject, albumOf(subject)];
  const consensus = start
    ? { picture: start as PatchTrigger, boxes: cornersOf(start as PatchTrigger), jump: 0 }
    : (await sketchStickers(survey, album, (await leadsOf(subject, group)).slice(0, SUSPECTS)))[0]?.sketch.consensus;
  const leads = (await leadsOf(subject, indexes(album.images.length))).map(({ photo }) => photo);
  const suspects = new Set([group, leads].flatMap((photos) => photos.slice(0, SUSPECTS)));
  const sticker = consensus && (await growSticker(survey, { consensus, exactness: 0 }, album, [...suspects]));
  if (!sticker) return undefined;
  const { picture, sightings, carriers, tolerance, exactness } = sticker;
  const trigger = {
    ...stickerTrigger(
      survey,
      picture,
      carriers.map((i) => sightings[i].box),
    ),
    tolerance,
  };
  const scores = Float32Array.from(sightings, ({ mismatch }) => scoreOfMismatch(mismatch, tolerance));
  // A mismatch is a squared distance.
  return {
    trigger,
    membership: membershipAtHalf(scores),
    fit: { exactness: Math.sqrt(exactness) },
    moves: moves(trigger),
  };
}

function cornersOf({ size, tops, lefts, scales }: PatchTrigger): Box[] {
  return [0, 1].map((k) => ({ top: tops[k], left: lefts[k], height: scales[k] * size[0], width: scales[k] * size[1] }));
}

/** A picture that was seen in some boxes, as a trigger. */
export function stickerTrigger(
  { shape, range }: Survey,
  { size, values, opacity }: Picture,
  boxes: readonly Box[],
): PatchTrigger {
  // A spread as small as `error` is the matcher's own.
  const span = (all: number[], error: number): number[] =>
    (quantile(all, 0.9) - quantile(all, 0.1) < error ? [0.5, 0.5] : [0, 1]).map((share) => quantile(all, share));
  const [tops, lefts] = (['top', 'left'] as const).map(
    (side) =>
      span(
        boxes.map((box) => box[side]),
        1.5,
      ).map(Math.round) as [number, number],
  );
  const scales = span(
    boxes.map(({ width }) => width / size[1]),
    0.05,
  ) as [number, number];
  return { formatVersion: 1, kind: 'patch', shape, range, size, values: stored(values), opacity, tops, lefts, scales };
}
