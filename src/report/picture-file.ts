import { encode } from 'fast-png';
import type { Picture } from '../data/picture.js';

/** The size at which a picture's longer side is `side`. */
export function sizeAt({ width, height }: Picture, side: number): { width: number; height: number } {
  const scale = side / Math.max(width, height);
  return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
}

/** The picture with its longer side brought to `side`. Each new pixel is the mean of the old ones that it covers. */
export function resized(picture: Picture, side: number): Picture {
  const { width, height } = sizeAt(picture, side);
  const { channels } = picture;
  const span = (at: number, from: number, to: number): [number, number] => {
    const first = Math.floor((at * from) / to);
    return [first, Math.max(first + 1, Math.floor(((at + 1) * from) / to))];
  };
  const bytes = new Uint8ClampedArray(width * height * channels);
  for (let y = 0; y < height; y++) {
    const [top, bottom] = span(y, picture.height, height);
    for (let x = 0; x < width; x++) {
      const [left, right] = span(x, picture.width, width);
      for (let c = 0; c < channels; c++) {
        let total = 0;
        for (let i = top; i < bottom; i++)
          for (let j = left; j < right; j++) total += picture.bytes[(i * picture.width + j) * channels + c];
        bytes[(y * width + x) * channels + c] = total / ((bottom - top) * (right - left));
      }
    }
  }
  return { width, height, channels, bytes };
}

export function toPng({ width, height, channels, bytes }: Picture): Uint8Array {
  return encode({ width, height, channels, data: bytes });
}
