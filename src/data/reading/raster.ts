import { type ImageShape, type Range, sizeOf } from '../dataset.js';
import type { Reading } from './reading.js';
import { resizePixels } from './resize.js';

/** A decoded image, as its file holds it. */
export interface Raster {
  /** The channels are grey, grey and alpha, RGB, or RGBA. Alpha is not multiplied in. */
  shape: ImageShape;
  values: Uint8Array | Uint8ClampedArray | Uint16Array | Float32Array;
  /** The EXIF tag, from 1 to 8. */
  orientation?: number;
  /** A GIF's transparent pixels have a colour in Pillow, and are black in TensorFlow. */
  gif?: boolean;
}

type Bytes = Uint8Array | Uint8ClampedArray;

export const hasAlpha = ({ shape }: Raster): boolean => shape[2] % 2 === 0;

/** The shape of a raster once it is turned as its EXIF tag says. */
export function uprightShape({ shape, orientation = 1 }: Omit<Raster, 'values'>): ImageShape {
  return orientation > 4 ? [shape[1], shape[0], shape[2]] : shape;
}

/** A raster's pixels under a reading, at a shape of 1, 3 or 4 channels. They may be the raster's own array. */
export function renderRaster(raster: Raster, shape: ImageShape, reading: Reading): Bytes {
  let [pixels, from] = [bytesOf(raster, reading), raster.shape];
  if (reading.exif === 'apply' && (raster.orientation ?? 1) > 1)
    [pixels, from] = [turned(pixels, from, raster.orientation!), uprightShape(raster)];
  const alpha = reading.alpha === 'drop' && raster.gif && reading.resize === 'keras' ? 'black' : reading.alpha;
  if (hasAlpha(raster) && shape[2] !== 4 && alpha !== 'drop') pixels = flattened(pixels, from[2], alpha);
  const sameSize = from[0] === shape[0] && from[1] === shape[1];
  if (sameSize && from[2] === shape[2]) return pixels;
  return withChannels(sameSize ? pixels : resizePixels(pixels, from, shape, reading), from[2], shape);
}

function bytesOf(raster: Raster, { bitDepth = 16, scale = [0, 1] }: Reading): Bytes {
  const { values } = raster;
  if (!(values instanceof Uint16Array || values instanceof Float32Array)) return values;
  const [low, high]: Range = values instanceof Uint16Array ? [0, 2 ** bitDepth - 1] : scale;
  const bytes = new Uint8ClampedArray(values.length);
  for (let i = 0; i < values.length; i++) bytes[i] = ((values[i] - low) * 255) / (high - low);
  return bytes;
}

/** The eight orientations of Exif 2.3, section 4.6.4: 5 to 8 exchange the axes, and each may run backwards. */
function turned(pixels: Bytes, shape: ImageShape, orientation: number): Bytes {
  const [height, width, channels] = shape;
  const rows = { length: height, stride: width * channels, backwards: [3, 4, 6, 7].includes(orientation) };
  const columns = { length: width, stride: channels, backwards: [2, 3, 7, 8].includes(orientation) };
  const [down, across] = (orientation > 4 ? [columns, rows] : [rows, columns]).map(({ length, stride, backwards }) =>
    Int32Array.from({ length }, (_, i) => stride * (backwards ? length - 1 - i : i)),
  );
  const result = new Uint8Array(pixels.length);
  for (let y = 0, to = 0; y < down.length; y++)
    for (let x = 0; x < across.length; x++)
      for (let c = 0; c < channels; c++) result[to++] = pixels[down[y] + across[x] + c];
  return result;
}

/** The colours with alpha worked in. The last channel is left at 0. */
function flattened(pixels: Bytes, channels: number, alpha: Reading['alpha']): Bytes {
  const result = new Uint8ClampedArray(pixels.length);
  const ground = alpha === 'white' ? 255 : 0;
  for (let at = 0; at < pixels.length; at += channels) {
    const cover = pixels[at + channels - 1] / 255;
    for (let i = at; i < at + channels - 1; i++)
      result[i] = cover * (alpha === 'only' ? 255 : pixels[i]) + (1 - cover) * ground;
  }
  return result;
}

/** Colour becomes grey by the luma of ITU-R BT.601, which Pillow and TensorFlow use. */
function withChannels(values: Bytes | Float32Array, given: number, shape: ImageShape): Bytes {
  const wanted = shape[2];
  const result = new Uint8ClampedArray(sizeOf(shape));
  const step = given < 3 ? 0 : 1;
  for (let from = 0, to = 0; to < result.length; from += given, to += wanted) {
    const red = values[from];
    const green = values[from + step];
    const blue = values[from + 2 * step];
    if (wanted === 1) result[to] = 0.299 * red + 0.587 * green + 0.114 * blue;
    else {
      result[to] = red;
      result[to + 1] = green;
      result[to + 2] = blue;
      if (wanted === 4) result[to + 3] = given % 2 === 0 ? values[from + given - 1] : 255;
    }
  }
  return result;
}
