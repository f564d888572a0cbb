import { indexes } from '../../math/statistics.js';
import type { Detector } from '../detector.js';
import { asRows, type Subject } from '../survey/subject.js';
import { albumOf, leadsOf } from '../verify/recover/sticker/album.js';
import { stickerTrigger } from '../verify/recover/sticker/recover-sticker.js';
import { sketchStickers } from '../verify/recover/sticker/sketches.js';

/** Proposes the photos that repeat a picture, with a sketch of it. */
export function repeatedPictures(subject: Subject): Detector {
  const detect: Detector = async () => {
    const { survey, rows } = subject;
    const sketches = await sketchStickers(survey, albumOf(subject), await leadsOf(subject, indexes(rows.length)));
    return {
      groups: asRows(
        subject,
        sketches.map(({ places }) => places.map(({ photo }) => photo)),
      ),
      triggers: sketches.map(({ sketch: { consensus } }) => stickerTrigger(survey, consensus.picture, consensus.boxes)),
    };
  };
  return Object.assign(detect, {
    handles: ['photos'] as const,
    finds: 'Stickers, tags and logos at any place and size',
  });
}
