import { memoised } from '../../../../support/memoised.js';
import { scoreOfMismatch } from '../../../../triggers/patch/sticker-finder.js';
import { moves } from '../../../../triggers/patch/trigger.js';
import { membershipAtHalf } from '../../../grouping/membership.js';
import type { Subject } from '../../../survey/subject.js';
import { EXACTNESS, FEWEST_COPIES } from '../../../thresholds.js';
import type { Refusal } from '../../evidence.js';
import type { Proposal, Recovered } from '../recovery.js';
import { albumOf } from './album.js';
import { findCarriers, type Sticker } from './find-carriers.js';
import { findStickers } from './find-stickers.js';
import { growSticker } from './grow-sticker.js';

/** The pictures that the photos of a class repeat. */
export const stickersOf = memoised(async (subject: Subject) => findStickers(subject.survey, await albumOf(subject)));

/** Recovers a sticker, tag or logo on photos, in one place or at any place and size. */
export async function recoverSticker(subject: Subject, proposal: Proposal): Promise<Recovered | Refusal | undefined> {
  const sticker = await stickerOf(subject, proposal);
  if (!sticker) return undefined;
  const { trigger, sightings, exactness } = sticker;
  const mismatches = new Map(sightings.map(({ shot, mismatch }) => [shot.row, mismatch]));
  const score = (row: number): number => scoreOfMismatch(mismatches.get(row) ?? Infinity, trigger.tolerance ?? 1);
  const membership = membershipAtHalf(Float32Array.from(subject.rows, score));
  const count = membership.members.length;
  if (exactness < EXACTNESS.rough || Math.min(count, subject.rows.length - count) < FEWEST_COPIES) return 'natural';
  return { trigger, membership, fit: { exactness }, moves: moves(trigger) };
}

async function stickerOf(subject: Subject, { group, start, trueLabels }: Proposal): Promise<Sticker | undefined> {
  const [{ survey }, album] = [subject, await albumOf(subject)];
  const rows = new Set(group.map((i) => subject.rows[i]));
  const shots = album.shots.filter(({ row }) => rows.has(row));
  // Under true labels only a plain copy counts, and the search of the whole class has found those.
  if (!start && trueLabels)
    return (await stickersOf(subject)).find(
      ({ places }) => places.filter(({ shot }) => rows.has(shot.row)).length > rows.size / 2,
    );
  if (start?.kind !== 'patch') return (await findStickers(survey, album, shots))[0];
  const known = (await stickersOf(subject)).find(({ trigger }) => trigger === start);
  if (known) return known;
  // Another detector's trigger is taken as exact, so that it is tried as it is if it cannot be sharpened.
  const { places } = await findCarriers(survey, { trigger: start, places: [], jump: 1 }, shots, album.controls);
  return growSticker(survey, album, { trigger: start, places, jump: 1, exactness: Infinity, sightings: [] });
}
