import type { Metadata, Sharp } from 'sharp';
import type { Raster } from '../../data/reading/raster.js';
import { CounterpoisonError } from '../../support/error.js';
import { reasonOf } from '../../support/fault.js';
import { opaqueGif } from './gif.js';
import { LIMITS } from './limits.js';
import { decodeNetpbm } from './netpbm.js';
import { decodeSmallPng, smallPngShape } from './small-png.js';

/** What goes to libvips. It reads more, such as SVG, which no training set should make it run. */
const VIPS = /^(\x89PNG|\xff\xd8\xff|RIFF.{4}WEBP|GIF8|II[*+]\0|MM\0[*+]|.{4}ftypavif)/s;
const NETPBM = /^P[1-6][\s#]/;

/** Both go by a file's content, whatever its name. */
export interface ImageDecoder {
  /** All but the pixels, which is quicker to find. */
  measure(file: Buffer): Promise<Omit<Raster, 'values'>>;
  decode(file: Buffer): Promise<Raster>;
}

/** Loads the decoder. It reads as training pipelines do: the first frame, with any colour profile ignored. */
export async function imageDecoder(): Promise<ImageDecoder> {
  const { default: sharp } = await import('sharp').catch((error) => {
    throw new CounterpoisonError(
      `The image decoder, sharp, did not load (${reasonOf(error)}). Run npm install --include=optional sharp.`,
    );
  });
  const [{ decode: decodePng }, { decode: decodeBmp }] = await Promise.all([import('fast-png'), import('bmp-ts')]);
  const openingOf = (file: Buffer): string => file.toString('latin1', 0, 12);
  // Pillow turns a TIFF by its orientation as it loads, and no other format.
  const open = (file: Uint8Array): Sharp =>
    sharp(file, { autoOrient: isTiff(file), ignoreIcc: true, failOn: 'error', limitInputPixels: LIMITS.imagePixels });

  async function decode(file: Buffer): Promise<Raster> {
    const small = decodeSmallPng(file, decodePng);
    if (small) return small;
    const opening = openingOf(file);
    if (NETPBM.test(opening)) return decodeNetpbm(file);
    if (opening.startsWith('BM')) {
      const { height, width, data } = decodeBmp(file, { toRGBA: true, maxResolutionInMP: LIMITS.imagePixels / 1e6 });
      return bmpRaster({ shape: [height, width, 4], values: data });
    }
    if (!VIPS.test(opening))
      throw new Error(
        file.length === 0 ? 'the file is empty' : 'not a PNG, JPEG, WebP, GIF, TIFF, AVIF, BMP or Netpbm image',
      );
    const image = open(file);
    const metadata = await image.metadata();
    const raster = { ...(await storedValues(image, metadata)), orientation: isTiff(file) ? 1 : metadata.orientation };
    if (metadata.space === 'cmyk') return fromCmyk(raster);
    if (metadata.format !== 'gif' || !metadata.hasAlpha) return raster;
    const colours = await open(opaqueGif(file)).ensureAlpha().raw().toBuffer();
    for (let i = 3; i < colours.length; i += 4) colours[i] = raster.values[i];
    return { ...raster, values: colours, gif: true };
  }

  async function measure(file: Buffer): Promise<Omit<Raster, 'values'>> {
    const small = smallPngShape(file);
    if (small) return { shape: small };
    if (!VIPS.test(openingOf(file))) return decode(file);
    const metadata = await open(file).metadata();
    const { height, width, orientation } = isTiff(file) ? { ...metadata.autoOrient, orientation: 1 } : metadata;
    return { shape: [height, width, metadata.channels], orientation };
  }
  return { measure, decode };
}

const isTiff = (file: Uint8Array): boolean => file[0] === file[1] && (file[0] === 0x49 || file[0] === 0x4d);

/** The values as they are stored. Left to itself, libvips brings them to 8-bit sRGB, in ways that no training does. */
async function storedValues(image: Sharp, { space, depth, hasAlpha, channels }: Metadata): Promise<Raster> {
  if (channels > (space === 'cmyk' ? 5 : 4)) throw new Error(`it has ${channels} channels`);
  // sharp cuts 8-bit grey down to its first channel, alpha or no.
  const isKept = /^(cmyk|grey16|rgb16|scrgb)$/.test(space) || (space === 'b-w' && !hasAlpha);
  const type = depth === 'uchar' || depth === 'ushort' ? depth : 'float';
  const { data, info } = await (isKept ? image.pipelineColourspace(space).toColourspace(space) : image)
    .raw({ depth: type })
    .toBuffer({ resolveWithObject: true });
  const Values = { uchar: Uint8Array, ushort: Uint16Array, float: Float32Array }[type];
  return {
    shape: [info.height, info.width, info.channels],
    values: new Values(data.buffer as ArrayBuffer, data.byteOffset, data.length / Values.BYTES_PER_ELEMENT),
  };
}

/** By the plain formula, as Pillow and TensorFlow do, and not through a printer's profile. */
function fromCmyk({ shape: [height, width, channels], values: inks, orientation }: Raster): Raster {
  const full = inks instanceof Uint16Array ? 65_535 : 255;
  const values = new Uint8ClampedArray(height * width * 3);
  for (let from = 0, to = 0; to < values.length; from += channels)
    for (let c = 0; c < 3; c++) values[to++] = 255 * (1 - inks[from + c] / full) * (1 - inks[from + 3] / full);
  return { shape: [height, width, 3], values, orientation };
}

/** bmp-ts gives four channels for any file, with alpha at 0 where there is none. */
function bmpRaster({ shape: [height, width], values: rgba }: Raster): Raster {
  let [isGrey, isOpaque] = [true, true];
  for (let at = 0; at < rgba.length; at += 4) {
    isGrey &&= rgba[at] === rgba[at + 1] && rgba[at] === rgba[at + 2];
    isOpaque &&= rgba[at + 3] === 0;
  }
  const channels = !isOpaque ? 4 : isGrey ? 1 : 3;
  const values = new Uint8Array(height * width * channels);
  for (let from = 0, to = 0; to < values.length; from += 4)
    for (let c = 0; c < channels; c++) values[to++] = rgba[from + c];
  return { shape: [height, width, channels], values };
}
