import { can } from '../../provider.js';
import type { Detector } from '../detector.js';
import type { Note } from '../findings.js';
import type { Subject } from '../survey/subject.js';
import { FEWEST_COPIES } from '../thresholds.js';
import { type Album, albumOf, sceneCount } from '../verify/recover/sticker/album.js';
import { isPasted, type Sticker } from '../verify/recover/sticker/find-carriers.js';
import { stickersOf } from '../verify/recover/sticker/recover-sticker.js';

/** Below this share of distinct scenes among a class's photos, a note gives their number. */
const MOSTLY_DISTINCT = 0.8;

export const STICKERS = 'Stickers, tags and logos at any place and size';

/** Proposes the photos that repeat a picture, with that picture. */
export function repeatedPictures(subject: Subject): Detector {
  const [label, name] = [subject.label, subject.survey.name(subject.label)];
  const detect: Detector = async () => {
    const [album, stickers] = [await albumOf(subject), await stickersOf(subject)];
    return {
      groups: stickers.map(({ places }) => places.map(({ shot }) => shot.row)),
      triggers: stickers.map(({ trigger }) => trigger),
      doubts: stickers.flatMap((sticker) => doubtsOn(sticker, album, name)),
      notes: burstNotes(album, name, label),
    };
  };
  return Object.assign(detect, {
    handles: ['photos'] as const,
    // Only a head shows where the model looks, and with that the small ones that move.
    finds: can(subject.survey.provider, 'head')
      ? STICKERS
      : 'Stickers, tags and logos that are large or keep their place',
  });
}

/** A pasted picture can be proven on these few photos, which ends the doubt, but not cleared. */
function doubtsOn(sticker: Sticker, album: Album, name: string): string[] {
  const { places, sightings } = sticker;
  if (!isPasted(sticker) || sightings.length === 0) return [];
  const these = `${places.length} photos of ${name}, such as row ${places[0].shot.row}, carry the same pasted picture`;
  if (album.shots.length - places.length < FEWEST_COPIES)
    return [`${these}, which leaves too few without it to compare them with. Look at what they share.`];
  if (sceneCount(album, places) < FEWEST_COPIES)
    return [`${these}, and show too few scenes to tell whether their label is right. Look at them yourself.`];
  return [];
}

function burstNotes({ shots, scenes }: Album, name: string, label: number): Note[] {
  if (scenes.length >= MOSTLY_DISTINCT * shots.length) return [];
  const bursts = scenes.filter(({ length }) => length > 1);
  const rows = bursts.flatMap((scene) => scene.map(({ row }) => row)).sort((a, b) => a - b);
  const message = `${rows.length} photos of ${name} show only ${bursts.length} distinct ${bursts.length === 1 ? 'scene' : 'scenes'}: they are near-copies, such as frames of a burst.`;
  return [{ kind: 'copies', message, classes: [label], rows }];
}
