// The blocks of https://www.w3.org/Graphics/GIF/spec-gif89a.txt, as far as the first image.

const [EXTENSION, GRAPHIC_CONTROL] = [0x21, 0xf9];

/**
 * A copy of a GIF whose first image has no transparent colour. libvips blacks such pixels out, where Pillow gives them
 * their colour in the palette.
 */
export function opaqueGif(file: Uint8Array): Uint8Array {
  const copy = Uint8Array.from(file);
  const paletteBytes = copy[10] & 0x80 ? 3 * 2 ** ((copy[10] & 7) + 1) : 0;
  for (let at = 13 + paletteBytes; copy[at] === EXTENSION; at++) {
    if (copy[at + 1] === GRAPHIC_CONTROL) copy[at + 3] &= ~1;
    for (at += 2; copy[at] > 0;) at += copy[at] + 1;
  }
  return copy;
}
