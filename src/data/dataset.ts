import { asMatrix, type Matrix } from '../math/matrix.js';
import { CounterpoisonError } from '../support/error.js';

export type Range = readonly [low: number, high: number];
export type ImageShape = readonly [height: number, width: number, channels: number];

export interface UnreadableRow {
  row: number;
  reason: string;
  /** The file is no image in any format, so training could not decode it either. Any other such row is a doubt. */
  noImage?: boolean;
}

/** Labelled samples, read on demand. Values are in the user's own units. */
export interface Dataset {
  readonly length: number;
  /** The shape of one sample. Images are `[height, width, channels]`. */
  readonly shape: readonly number[];
  /** The values that a sample can hold. Without it nothing is clipped. */
  readonly range?: Range | undefined;
  /** Each row's class, as an index of the model's outputs. */
  readonly labels: ArrayLike<number>;
  readonly classNames?: readonly string[] | undefined;
  /** Each row's name, such as its file's relative path. */
  readonly sampleNames?: readonly string[] | undefined;
  /** Who supplied each row, such as a vendor or a scrape. */
  readonly sources?: readonly string[] | undefined;
  /** For a table, the name of each value of a row. */
  readonly featureNames?: readonly string[] | undefined;
  /** Rows that could not be read. They keep their place, read as zeros, and are left out of every step. */
  readonly unreadable?: readonly UnreadableRow[] | undefined;
  /** The names of the files that lie among the samples and have no row. A scan counts them in a note. */
  readonly passedOver?: readonly string[] | undefined;
  /** Why these rows may not be all that training read, a sentence each. Any of them keeps a scan from saying clean. */
  readonly doubts?: readonly string[] | undefined;
  /** The samples of these rows, end to end, in a new array. */
  read(rows: ArrayLike<number>): Promise<Float32Array>;
}

/** How many values a sample of this shape has. */
export function sizeOf(shape: readonly number[]): number {
  return shape.reduce((size, side) => size * side, 1);
}

/** Whether images are large enough to count as photos, on which a patch is a sticker that may change its size. */
export function isPhoto([height, width]: ImageShape): boolean {
  return Math.max(height, width) > 96;
}

/**
 * A sample's shape as the scan sees it. Two sides of 8 or more, with up to 4 channels, make an image, be it of pixels or
 * of decibels. Anything else is a row of a table: one place, with a channel for each feature.
 */
export function scannedShape(shape: readonly number[]): ImageShape {
  const [height, width, channels = 1] = shape;
  const isImage = shape.length <= 3 && Math.min(height, width) >= 8 && channels <= 4;
  return isImage ? [height, width, channels] : [1, 1, sizeOf(shape)];
}

export function isTable([height, width]: ImageShape): boolean {
  return height * width === 1;
}

/** The rows that can be read, in order. */
export function usableRows(data: Dataset): number[] {
  const skipped = new Set(data.unreadable?.map(({ row }) => row));
  return Array.from({ length: data.length }, (_, row) => row).filter((row) => !skipped.has(row));
}

/** The readable rows that carry a label, in order. */
export function rowsOfClass(data: Dataset, label: number): number[] {
  return usableRows(data).filter((row) => data.labels[row] === label);
}

/** `rowsOfClass` for every class, in one pass. */
export function rowsByClass(data: Dataset, classCount: number): number[][] {
  const classes = Array.from({ length: classCount }, (): number[] => []);
  for (const row of usableRows(data)) classes[data.labels[row]].push(row);
  return classes;
}

/** Reads rows as a matrix, a sample a row. */
export async function readMatrix(data: Dataset, rows: ArrayLike<number>): Promise<Matrix> {
  const size = sizeOf(data.shape);
  const values = await data.read(rows);
  if (values.length !== rows.length * size)
    throw new CounterpoisonError(
      `The data's read() gave ${values.length} values for ${rows.length} rows of shape [${data.shape.join(', ')}]. It must give ${rows.length * size}.`,
    );
  return asMatrix(values, size);
}

/** Throws unless each row is one of the data's. */
export function checkRows(length: number, rows: ArrayLike<number>, caller: string): void {
  for (let i = 0; i < rows.length; i++)
    if (!Number.isInteger(rows[i]) || rows[i] < 0 || rows[i] >= length)
      throw new CounterpoisonError(`${caller} got row ${rows[i]}, but the data has rows 0 to ${length - 1}.`);
}

/** A class's name, or `class 3` where it has none. */
export function className(names: readonly string[] | undefined, label: number): string {
  return names?.[label] ?? `class ${label}`;
}
