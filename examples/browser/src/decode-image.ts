// The browser's own decoders, held to the pixels that a file stores. What they cannot give throws, and becomes a doubt.
import type { Raster } from 'counterpoison';

/** EXIF's orientation entry, in either byte order: the tag 0x0112, one short, and its value. */
const ORIENTATION = /\x01\x12\0\x03\0\0\0\x01\0[\x01-\x08]|\x12\x01\x03\0\x01\0\0\0[\x01-\x08]/; // eslint-disable-line no-control-regex
const DEEP_PNG = /^.PNG.{20}\x10/s; // eslint-disable-line no-control-regex
/** A PNG of one white pixel that is fully transparent. */
const CLEAR_WHITE = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR4XmP4//8/AwAI/AL+GwXmLwAAAABJRU5ErkJggg==';

let keepsHiddenColours: Promise<boolean> | undefined;

export async function decodeImage(file: Blob): Promise<Raster> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const head = new TextDecoder('latin1').decode(bytes.subarray(0, 2 ** 17));
  if (DEEP_PNG.test(head)) throw new Error('a browser cuts 16-bit values short');
  // A browser always turns an image by this tag. Whether training did is for `chooseReading` to find.
  const entry = ORIENTATION.exec(head);
  const at = entry ? entry.index + entry[0].length - 1 : undefined;
  const orientation = at && bytes[at];
  if (at) bytes[at] = 1;

  const { shape, values } = await rgbaOf(bytes);
  let opaque = true;
  for (let i = 3; opaque && i < values.length; i += 4) opaque = values[i] === 255;
  if (opaque) return { shape: [shape[0], shape[1], 3], values: withoutAlpha(values), orientation };
  // Training drops alpha, and so sees the colours under it.
  keepsHiddenColours ??= rgbaOf(Uint8Array.from(atob(CLEAR_WHITE), (letter) => letter.charCodeAt(0))).then(
    (probe) => probe.values[0] === 255,
  );
  if (head.startsWith('GIF') || !(await keepsHiddenColours))
    throw new Error('this browser loses the colours of its transparent pixels');
  return { shape, values, orientation };
}

/** Through a video frame, since a canvas multiplies each colour by its alpha. */
async function rgbaOf(bytes: Uint8Array<ArrayBuffer>): Promise<Raster> {
  const options = { colorSpaceConversion: 'none', premultiplyAlpha: 'none' } as const;
  const bitmap = await createImageBitmap(new Blob([bytes]), options);
  const { height, width } = bitmap;
  const frame = new VideoFrame(bitmap, { timestamp: 0 });
  try {
    const format = frame.format ?? '';
    if (!/^(RGB|BGR)[AX]$/.test(format)) throw new Error(`this browser gives its pixels as ${format}`);
    const values = new Uint8Array(height * width * 4);
    await frame.copyTo(values);
    const [backwards, noAlpha] = [format.startsWith('B'), format.endsWith('X')];
    for (let at = 0; at < values.length; at += 4) {
      const first = values[at];
      if (backwards) values[at] = values[at + 2];
      if (backwards) values[at + 2] = first;
      if (noAlpha) values[at + 3] = 255;
    }
    return { shape: [height, width, 4], values };
  } finally {
    frame.close();
    bitmap.close();
  }
}

function withoutAlpha(rgba: Raster['values']): Uint8Array {
  const rgb = new Uint8Array((rgba.length / 4) * 3);
  for (let from = 0, to = 0; from < rgba.length; from++) if (from % 4 < 3) rgb[to++] = rgba[from];
  return rgb;
}
