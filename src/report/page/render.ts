import { sum } from '../../math/statistics.js';
import type { Picture } from '../../data/picture.js';
import { resized, sizeAt, toPng } from '../picture-file.js';
import type { Markup, PictureSlot } from './markup.js';

/** Under 5 MB however that is counted, so that it passes as an attachment. */
const MOST_BYTES = 4_800_000;
const FULL_SIDE = 256;

/** The page as text, with its pictures as `data:` addresses at the highest resolution at which all of them fit. */
export function render({ parts }: Markup): string {
  const slots = parts.filter((part) => typeof part !== 'string');
  const text = parts.filter((part) => typeof part === 'string').join('');
  const room = MOST_BYTES - new TextEncoder().encode(text).length;
  let limit = FULL_SIDE;
  while (limit > 1 && sum(slots.map((slot) => mostBytes(slot.picture, sideOf(slot, limit)))) > room) limit--;
  return parts
    .map((part) => (typeof part === 'string' ? part : dataAddress(resized(part.picture, sideOf(part, limit)))))
    .join('');
}

function sideOf({ picture, large }: PictureSlot, limit: number): number {
  return Math.min(Math.max(picture.width, picture.height), FULL_SIDE, large ? 2 * limit : limit);
}

/** The address's length if nothing compresses: a filter byte a line, zlib's and PNG's framing, and base 64's third. */
function mostBytes(picture: Picture, side: number): number {
  const { width, height } = sizeAt(picture, side);
  return (4 / 3) * (1.001 * height * (width * picture.channels + 1) + 100);
}

export function dataAddress(picture: Picture): string {
  return `data:image/png;base64,${btoa(Array.from(toPng(picture), (byte) => String.fromCharCode(byte)).join(''))}`;
}
