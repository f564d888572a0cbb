import type { ImageShape } from '../../data/dataset.js';
import { CounterpoisonError } from '../../support/error.js';
import { reasonOf } from '../../support/fault.js';
import { LIMITS } from './limits.js';
import type { LoadDatasetOptions } from './options.js';
import { decodeSmallPng, smallPngShape } from './small-png.js';

/** Files that have a row. Those that cannot be decoded, such as BMP and HEIC, are listed rather than passed over. */
export const IMAGE_EXTENSION = /\.(png|jpe?g|jpe|jfif|webp|gif|tiff?|avif|bmp|heic|heif)$/i;

/** PNG, JPEG, WebP, GIF, TIFF and AVIF. libvips reads more, such as SVG, which no training set should make it run. */
const SIGNATURE = /^(\x89PNG|\xff\xd8\xff|RIFF.{4}WEBP|GIF8|II\*\0|MM\0\*|.{4}ftypavif)/s;

export interface ImageDecoder {
  /** The upright size, with 1 channel for a grey image and 3 for any other. */
  shapeOf(file: Uint8Array): Promise<ImageShape>;
  /** The pixels at a shape, channels last. */
  decode(file: Uint8Array, shape: ImageShape, fit: LoadDatasetOptions['fit']): Promise<Uint8Array>;
}

/** Loads the decoder. It reads as training pipelines do: colour profiles are ignored, and alpha is dropped, not blended. */
export async function imageDecoder(): Promise<ImageDecoder> {
  const { default: sharp } = await import('sharp').catch((error) => {
    throw new CounterpoisonError(
      `The image decoder, sharp, did not load (${reasonOf(error)}). Run npm install --include=optional sharp.`,
    );
  });
  const { decode: decodePng } = await import('fast-png');
  const limitInputPixels = LIMITS.imagePixels;
  function open(file: Uint8Array): ReturnType<typeof sharp> {
    if (!SIGNATURE.test(String.fromCharCode(...file.subarray(0, 12))))
      throw new Error(file.length === 0 ? 'the file is empty' : 'not a PNG, JPEG, WebP, GIF, TIFF or AVIF image');
    return sharp(file, { autoOrient: true, ignoreIcc: true, failOn: 'error', limitInputPixels });
  }
  return {
    async shapeOf(file) {
      const small = smallPngShape(file);
      if (small) return small;
      const { autoOrient, channels } = await open(file).metadata();
      return [autoOrient.height, autoOrient.width, channels < 3 ? 1 : 3];
    },
    async decode(file, [height, width, channels], fit) {
      const small = decodeSmallPng(file, [height, width, channels], decodePng);
      if (small) return small;
      const resize = { width, height, fit: fit === 'crop' ? 'cover' : 'fill', kernel: 'linear' } as const;
      let image = open(file);
      // Resizing weighs colours by their alpha, so it has to go first. A JPEG has none, and needs no look.
      if (channels !== 4 && file[0] !== 0xff && (await image.metadata()).hasAlpha) {
        const { data, info } = await image.removeAlpha().raw().toBuffer({ resolveWithObject: true });
        image = sharp(data, {
          raw: { width: info.width, height: info.height, channels: info.channels },
          limitInputPixels,
        });
      }
      image = image.resize(resize).toColourspace('srgb');
      const pixels = await (channels === 4 ? image.ensureAlpha() : image).raw().toBuffer();
      return channels === 1 ? toGrey(pixels) : pixels;
    },
  };
}

/** The luma of ITU-R BT.601, which Pillow and TensorFlow use. */
function toGrey(rgb: Uint8Array): Uint8Array {
  const grey = new Uint8Array(rgb.length / 3);
  for (let i = 0; i < grey.length; i++)
    grey[i] = 0.299 * rgb[3 * i] + 0.587 * rgb[3 * i + 1] + 0.114 * rgb[3 * i + 2] + 0.5;
  return grey;
}
