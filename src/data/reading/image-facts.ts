import type { ImageShape, Range } from '../dataset.js';
import { hasAlpha, type Raster, uprightShape } from './raster.js';
import { READING_VALUES, type Reading } from './reading.js';
import type { Choice } from './reread.js';
import { bitDepthsFor, type Extents, scalesFor, wholeExtent } from './scale.js';

/** What a pass over some image files learns of the ways in which they can be read at one shape. */
export class ImageFacts {
  private readonly rows: Record<'resize' | 'fit' | 'exif' | 'alpha', number[]> = {
    resize: [],
    fit: [],
    exif: [],
    alpha: [],
  };
  /** The greatest value in a 16-bit image. */
  private deepest?: number;
  readonly floats: Extents & { rows: number[]; lows: number[]; highs: number[] } = { rows: [], lows: [], highs: [] };
  /** How many images are of one colour, with all their picture in alpha. */
  blank = 0;

  constructor(
    private readonly shape: ImageShape,
    private readonly likely: Pick<Reading, 'bitDepth' | 'scale'>,
  ) {}

  /** Throws if the image holds what no model can take. */
  add(row: number, raster: Raster): void {
    const { values, orientation = 1 } = raster;
    const channels = raster.shape[2];
    const colours = channels < 3 ? 1 : 3;
    if (values instanceof Uint16Array) this.deepest = Math.max(this.deepest ?? 0, extentOf(raster, 0, colours)[1]);
    if (values instanceof Float32Array) {
      const [low, high] = extentOf(raster, 0, colours);
      if (!Number.isFinite(low + high)) throw new Error('it holds a NaN or an infinity');
      this.floats.rows.push(row);
      this.floats.lows.push(low);
      this.floats.highs.push(high);
    }
    const [height, width] = this.shape;
    const sizes = orientation > 4 ? [raster.shape, uprightShape(raster)] : [raster.shape];
    if (sizes.some((size) => size[0] !== height || size[1] !== width)) this.rows.resize.push(row);
    if (sizes.some((size) => size[0] * width !== size[1] * height)) this.rows.fit.push(row);
    if (orientation > 1) this.rows.exif.push(row);
    if (!hasAlpha(raster) || this.shape[2] === 4) return;
    const [clearest, densest] = extentOf(raster, colours, channels);
    if (clearest >= (values instanceof Uint16Array ? 65_535 : values instanceof Float32Array ? 1 : 255)) return;
    this.rows.alpha.push(row);
    const isPlain = (): boolean =>
      values.every((value, i) => i % channels === colours || value === values[i % channels]);
    if (clearest < densest && isPlain()) this.blank++;
  }

  get bitDepths(): number[] {
    if (this.deepest === undefined) return [];
    const { bitDepth = 0 } = this.likely;
    return [...new Set([...(this.deepest < 2 ** bitDepth ? [bitDepth] : []), ...bitDepthsFor(this.deepest)])];
  }

  get scales(): Range[] {
    if (this.floats.rows.length === 0) return [];
    const usual = scalesFor(this.floats, true, this.likely.scale);
    const [low, high] = wholeExtent(this.floats);
    return usual.length > 0 ? usual : [[low, high > low ? high : low + 1]];
  }

  get choices(): Choice[] {
    const local = Object.entries(this.rows)
      .filter(([, rows]) => rows.length > 0)
      .map(([part, rows]) => ({ part, values: READING_VALUES[part as keyof typeof this.rows], rows }) as Choice);
    return [...local, { part: 'bitDepth', values: this.bitDepths }, { part: 'scale', values: this.scales }];
  }
}

/** The least and the greatest value in the channels from `first` up to `end`. NaN if there is one. */
function extentOf({ values, shape }: Raster, first: number, end: number): Range {
  let [low, high] = [Infinity, -Infinity];
  for (let at = 0; at < values.length; at += shape[2])
    for (let i = at + first; i < at + end; i++) {
      low = Math.min(low, values[i]);
      high = Math.max(high, values[i]);
    }
  return [low, high];
}
