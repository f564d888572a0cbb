import sharp from 'sharp';
import { quantile } from '../../src/math/statistics.js';
import { imageShape, toPicture } from '../../src/data/picture.js';
import { toPng } from '../../src/report/picture-file.js';
import type { Measured } from './measure-case.js';

const [SIDE, GAP] = [96, 4];

/**
 * The paper's picture, a column a case: a poisoned image, the signal of its class, and that signal without the poisoned
 * rows. Grey is zero. Overlays come first, and dots below them.
 */
export async function writeSignalPicture(cases: Measured[], file: string): Promise<void> {
  const bands = [true, false]
    .map((overlays) => cases.filter(({ name }) => name.includes('overlay') === overlays))
    .filter(({ length }) => length > 0);
  const tiles: { input: Buffer; left: number; top: number }[] = [];
  for (const [band, columns] of bands.entries())
    for (const [column, { steps }] of columns.entries()) {
      const { shape, poisoned, withPoison, withoutPoison } = steps.pictures;
      for (const [row, values] of [poisoned, withPoison, withoutPoison].entries()) {
        const sizes = values.map(Math.abs);
        const peak = Math.max(quantile(sizes, 0.99), quantile(sizes, 1) / 2);
        const picture = toPicture(values, imageShape(shape)!, row === 0 ? [0, 255] : [-peak, peak]);
        const input = await sharp(toPng(picture)).resize(SIDE, SIDE, { kernel: 'nearest' }).toBuffer();
        tiles.push({ input, left: column * (SIDE + GAP), top: (3 * band + row) * (SIDE + GAP) + 4 * GAP * band });
      }
    }
  const [width, height] = (['left', 'top'] as const).map((edge) => SIDE + Math.max(...tiles.map((tile) => tile[edge])));
  await sharp({ create: { width, height, channels: 3, background: 'white' } })
    .composite(tiles)
    .png({ palette: true })
    .toFile(file);
}
