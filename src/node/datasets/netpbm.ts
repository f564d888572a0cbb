// The .pbm, .pgm and .ppm files of https://netpbm.sourceforge.net/doc/pnm.html, in text and in binary.
import type { Raster } from '../../data/reading/raster.js';
import { LIMITS } from './limits.js';

/** Only comments make a header longer than a few dozen bytes. */
const HEADER_BYTES = 2 ** 16;

/** Values are brought from the file's own maximum to 8 or 16 bits, as Pillow does. */
export function decodeNetpbm(file: Buffer): Raster {
  const kind = file[1] - 0x30;
  const [bitmap, binary] = [kind % 3 === 1, kind > 3];
  const opening = file.toString('latin1', 0, HEADER_BYTES);
  const field = /(?:\s|#[^\r\n]*[\r\n])+(\d+)/y;
  field.lastIndex = 2;
  const [width, height, white = 1] = Array.from({ length: bitmap ? 2 : 3 }, () => Number(field.exec(opening)?.[1]));
  if (!(width > 0 && height > 0 && white > 0 && white < 2 ** 16)) throw new Error('its Netpbm header is damaged');
  if (width * height > LIMITS.imagePixels) throw new Error('it exceeds the pixel limit');
  const channels = kind % 3 === 0 ? 3 : 1;
  const count = height * width * channels;
  const body = file.subarray(field.lastIndex + 1);
  const [lineBytes, valueBytes] = [Math.ceil(width / 8), white > 255 ? 2 : 1];
  if (body.length < (!binary ? count : bitmap ? height * lineBytes : count * valueBytes))
    throw new Error('it is cut short');

  const valueAt: (i: number) => number = !binary
    ? textReader(body, bitmap)
    : bitmap
      ? (i) => (body[Math.floor(i / width) * lineBytes + ((i % width) >> 3)] >> (7 - ((i % width) & 7))) & 1
      : (i) => body.readUIntBE(i * valueBytes, valueBytes);
  const values = white > 255 ? new Uint16Array(count) : new Uint8Array(count);
  const full = white > 255 ? 65_535 : 255;
  for (let i = 0; i < count; i++) {
    const share = Math.min(1, valueAt(i) / white);
    // In a bitmap, 1 is black.
    values[i] = Math.round(full * (bitmap ? 1 - share : share));
  }
  return { shape: [height, width, channels], values };
}

/** Gives the next number each time. A bitmap's digits need no spaces between them. */
function textReader(body: Buffer, bitmap: boolean): () => number {
  const text = body.toString('latin1').replace(/#.*/g, '');
  const next = bitmap ? /\s*([01])/y : /\s*(\d+)/y;
  return () => {
    const match = next.exec(text);
    if (!match) throw new Error('it is cut short, or holds more than numbers');
    return Number(match[1]);
  };
}
