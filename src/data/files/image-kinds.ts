// Which files are images, by their names and by their first bytes.

/** All that Keras and torchvision list, and their kin. One that cannot be decoded still has a row, and is a doubt. */
export const IMAGE_EXTENSION = /\.(png|jpe?g|jpe|jfif|webp|gif|tiff?|avif|bmp|p[bgpn]m|heic|heif|jp2|jxl)$/i;

/** How many of a file's first bytes tell its kind. */
export const OPENING_BYTES = 64;

/** PNG, JPEG, WebP, GIF, TIFF and BigTIFF, AVIF and HEIC, BMP, Netpbm, JPEG 2000 and JPEG XL. */
const IMAGE =
  /^(\x89PNG|\xff\xd8\xff|RIFF.{4}WEBP|GIF8[79]a|II[*+]\0|MM\0[*+]|.{4}ftyp(avi[fs]|hei[cx]|mif1)|BM.{12}[^]\0\0\0|P[1-6]\s+(#|\d+\s+\d)|.{4}(jP {2}|JXL )\r\n|\xff\x4f\xff\x51)/s;

/** What else Pillow opens, whatever the file's name. */
const RARE_IMAGE = [
  /^(qoif|8BPS|DDS |icns|BLP[12]|FTEX|DanM|LinS|SIMPLE|Image type|%!PS|#define|\/\* XPM|P[0-7Ffy]\s)/,
  // JPEG XL with no container, SGI, Sun raster, PCX, icons and cursors, a bitmap with no file header, and Targa.
  /^(\xff\n|\x01\xda|Y\xa6j\x95|\n[\0\x02\x03\x05]\x01|\0\0[\x01\x02]\0|[\f(48@l|]\0\0\0|.[\0\x01][\x01-\x03\t-\v])/s, // eslint-disable-line no-control-regex
];

/** It stands in for a file that was not downloaded. */
export const LFS_POINTER = /^version https:\/\/git-lfs/;

const textOf = (opening: Uint8Array): string => String.fromCharCode(...opening.subarray(0, OPENING_BYTES));

/** Whether a file begins as an image of one of the usual formats does. */
export function beginsAsImage(opening: Uint8Array): boolean {
  return IMAGE.test(textOf(opening));
}

/** Whether no loader could have trained on a file that begins so: it is empty, an error page, or the like. */
export function isNoImage(opening: Uint8Array): boolean {
  return ![IMAGE, ...RARE_IMAGE, LFS_POINTER].some((kind) => kind.test(textOf(opening)));
}
