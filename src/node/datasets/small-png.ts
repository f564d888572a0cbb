import type { decode } from 'fast-png';
import type { ImageShape } from '../../data/dataset.js';
import type { Raster } from '../../data/reading/raster.js';

/** Below this size, handing a file to libvips costs several times what decoding it in JavaScript does. */
const SMALL_BYTES = 2 ** 15;
/** Channels by the header's colour type: grey and RGB. */
const CHANNELS: Partial<Record<number, number>> = { 0: 1, 2: 3 };
/** Chunks that can hold a rotation, an animation or a transparent colour. */
const NEEDS_MORE = /tRNS|eXIf|acTL|iTXt|Raw profile type/;

/** The shape of a small PNG file of plain 8-bit grey or RGB, as sets like MNIST have tens of thousands of. */
export function smallPngShape(file: Uint8Array): ImageShape | undefined {
  if (file.length < 33 || file.length > SMALL_BYTES) return undefined;
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.length);
  const text = bytes.toString('latin1');
  if (!text.startsWith('\x89PNG\r\n\x1a\n\0\0\0\rIHDR') || NEEDS_MORE.test(text)) return undefined;
  const [width, height, depth, channels, interlaced] = [
    bytes.readUInt32BE(16),
    bytes.readUInt32BE(20),
    bytes[24],
    CHANNELS[bytes[25]],
    bytes[28],
  ];
  const size = height * width * (channels ?? 0);
  return depth === 8 && !interlaced && size > 0 && size <= SMALL_BYTES ? [height, width, channels!] : undefined;
}

/** Such a file, if it is sound. Any other is left to libvips to read or refuse. */
export function decodeSmallPng(file: Uint8Array, decodePng: typeof decode): Raster | undefined {
  const shape = smallPngShape(file);
  try {
    return shape && { shape, values: decodePng(file, { checkCrc: true }).data as Uint8Array };
  } catch {
    return undefined;
  }
}
