import type { ImageShape, Range } from '../../data/dataset.js';

/** A rectangle in pixels. Its edges need not be whole numbers. */
export interface Box {
  top: number;
  left: number;
  height: number;
  width: number;
}

/** An image as a summed-area table (Crow, 1984), from which any box is read at any resolution in constant time a cell. */
export class Photo {
  private readonly sums: Float64Array;
  private readonly level: number;
  /** Scratch space of `cut`, which runs about a million times a scan. */
  private lines = new Float64Array(0);

  /** Values are read out in grey levels: 255ths of the range, above its low end. */
  constructor(
    readonly shape: ImageShape,
    private readonly range: Range,
  ) {
    this.level = (range[1] - range[0]) / 255;
    // A spare row and column let a read at the far edge interpolate.
    this.sums = new Float64Array((shape[0] + 2) * (shape[1] + 2) * shape[2]);
  }

  /** Replaces the image. Allocating a table costs as much as filling it, so loops reuse one. */
  load(image: Float32Array): this {
    const [height, width, channels] = this.shape;
    const { sums } = this;
    const [stride, low, gain] = [(width + 2) * channels, this.range[0], 1 / this.level];
    for (let y = 0; y < height; y++)
      for (let c = 0; c < channels; c++) {
        let along = 0;
        let to = (y + 1) * stride + channels + c;
        for (let at = y * width * channels + c; at < (y + 1) * width * channels; at += channels, to += channels) {
          along += (image[at] - low) * gain;
          sums[to] = sums[to - stride] + along;
        }
      }
    return this;
  }

  /** A box as a grid of means, one plane a channel. Cells that lie mostly outside the image are NaN. */
  cut(box: Box, rows: number, columns: number, cells = new Float32Array(this.shape[2] * rows * columns)): Float32Array {
    const [height, width, channels] = this.shape;
    if (this.lines.length < 4 * (columns + 1)) this.lines = new Float64Array(4 * (columns + 1));
    // For each edge between two columns: its offset in a row, its fraction, the cell's inverse width, and a running sum.
    const { sums, lines } = this;
    const stride = (width + 2) * channels;
    const cellHeight = box.height / rows;
    const cellWidth = box.width / columns;
    for (let j = 0, previous = 0; j <= columns; j++) {
      const x = Math.min(width, Math.max(0, box.left + j * cellWidth));
      lines[4 * j] = Math.floor(x) * channels;
      lines[4 * j + 1] = x - Math.floor(x);
      lines[4 * j + 2] = x - previous > cellWidth / 2 ? 1 / (x - previous) : NaN;
      previous = x;
    }
    for (let c = 0; c < channels; c++)
      for (let i = 0, previous = 0; i <= rows; i++) {
        const y = Math.min(height, Math.max(0, box.top + i * cellHeight));
        const start = (y | 0) * stride + c;
        const down = y - (y | 0);
        const inverse = y - previous > cellHeight / 2 ? 1 / (y - previous) : NaN;
        const out = (c * rows + i - 1) * columns - 1;
        for (let j = 0, before = 0; j <= columns; j++) {
          const at = start + (lines[4 * j] | 0);
          const left = sums[at] + down * (sums[at + stride] - sums[at]);
          const right = sums[at + channels] + down * (sums[at + stride + channels] - sums[at + channels]);
          const total = left + lines[4 * j + 1] * (right - left);
          const strip = total - lines[4 * j + 3];
          lines[4 * j + 3] = total;
          if (i > 0 && j > 0) cells[out + j] = (strip - before) * inverse * lines[4 * j + 2];
          before = strip;
        }
        previous = y;
      }
    return cells;
  }

  /** The whole image as a grid of means. */
  shrink(rows: number, columns: number): Float32Array {
    return this.cut({ top: 0, left: 0, height: this.shape[0], width: this.shape[1] }, rows, columns);
  }
}

/** The box that lies to `to` as `box` lies to `from`. */
export function carried(box: Box, from: Box, to: Box): Box {
  const scale = to.width / from.width;
  return {
    top: to.top + scale * (box.top - from.top),
    left: to.left + scale * (box.left - from.left),
    height: scale * box.height,
    width: scale * box.width,
  };
}

/** A box of these sides about a centre. */
export function boxAt(y: number, x: number, height: number, width = height): Box {
  return { top: y - height / 2, left: x - width / 2, height, width };
}

export function centreOf({ top, left, height, width }: Box): [y: number, x: number] {
  return [top + height / 2, left + width / 2];
}

/** The share of the first box that lies in the second. */
export function shareWithin(a: Box, b: Box): number {
  const rows = Math.min(a.top + a.height, b.top + b.height) - Math.max(a.top, b.top);
  const columns = Math.min(a.left + a.width, b.left + b.width) - Math.max(a.left, b.left);
  return (Math.max(0, rows) * Math.max(0, columns)) / (a.height * a.width);
}
