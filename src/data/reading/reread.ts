import { indexes } from '../../math/statistics.js';
import { CounterpoisonError } from '../../support/error.js';
import { byCodePoint } from '../class-names.js';
import { type Dataset, type ImageShape, usableRows } from '../dataset.js';
import { viewOf } from '../views.js';
import { READING_VALUES, type Reading, readingOf, readingSettings } from './reading.js';
import { DIM } from './scale.js';

/** One part of a reading that makes a difference to some data, with the values that it may have, the likeliest first. */
export type Choice = {
  [Part in keyof Reading]-?: {
    part: Part;
    values: readonly NonNullable<Reading[Part]>[];
    /** The rows that it changes, where training may have seen only a few of them differently. Otherwise it changes all. */
    rows?: readonly number[];
  };
}[keyof Reading];

/** The samples of some stored images under one reading, before any transposing. */
export interface Pixels extends Pick<Dataset, 'read'> {
  doubts: readonly string[];
  /** Why they are no use, if they are not. */
  refusal?: string;
}

/** How a data set was read, and how else it can be. */
export interface Source {
  reading: Reading;
  /** The parts that the user named, or that the data leaves no choice in. */
  fixed: readonly (keyof Reading)[];
  choices: readonly Choice[];
  pixels: Pixels;
  under(reading: Reading): Pixels;
  /** The `read` of the data that this describes. A copy of the data with another one has no source. */
  read: Dataset['read'];
}

/** Data that can be read in another way. Any other can still be transposed, and have its classes reordered. */
export interface WithSource {
  /** @internal */
  readonly pixelSource?: Source;
}

export function sourceOf(data: Dataset & WithSource): Source {
  if (data.pixelSource && data.pixelSource.read === data.read) return data.pixelSource;
  const pixels: Pixels = { read: (rows) => data.read(rows), doubts: [] };
  return { reading: readingOf(), fixed: [], choices: [], pixels, under: () => pixels, read: pixels.read };
}

/** Every part of the data's reading that is still open. */
export function openChoices(data: Dataset & WithSource, classCount: number): Choice[] {
  const { choices, fixed } = sourceOf(data);
  const [height, width] = data.shape;
  const square = data.shape.length === 3 && height === width && height > 1;
  const orders = new Map<string, Reading['classOrder']>();
  for (const order of digitNames(data) ? READING_VALUES.classOrder : []) {
    const names = namesInOrder(digitNames(data)!, order, classCount);
    if (names && !orders.has(names.join())) orders.set(names.join(), order);
  }
  const all: Choice[] = [
    ...choices,
    { part: 'transpose', values: square ? [false, true] : [] },
    { part: 'classOrder', values: [...orders.values()] },
  ];
  return all.filter(({ part, values }) => values.length > 1 && !fixed.includes(part));
}

/** A view of data with some parts of its reading changed. */
export function reread<Data extends Dataset>(
  data: Data & WithSource,
  changes: Partial<Reading>,
): Data & WithSource & { reading: Reading } {
  const source = sourceOf(data);
  const reading = readingOf(source.reading, changes);
  const pixels = source.under(reading);
  const [height, width, channels] = data.shape;
  const shape = reading.transpose === source.reading.transpose ? data.shape : [width, height, channels];
  const read: Dataset['read'] = reading.transpose
    ? async (rows) => transposed(await pixels.read(rows), shape as ImageShape)
    : pixels.read;
  const kept = (data.doubts ?? []).filter((doubt) => !source.pixels.doubts.includes(doubt));
  const doubts = [...kept, ...pixels.doubts];
  const classes = reading.classOrder === source.reading.classOrder ? {} : reordered(data, reading.classOrder);
  const view = viewOf(data, { shape, read, doubts: doubts.length > 0 ? doubts : undefined, ...classes });
  return { ...data, ...view, reading, pixelSource: { ...source, reading, pixels, read } };
}

/** The scale that would brighten an array of small whole numbers, such as 0 to 16, which is nearly black as it is. */
export function brightening(data: Dataset & WithSource): Pick<Reading, 'scale'> {
  const { choices, fixed } = sourceOf(data);
  const scales = choices.flatMap((choice) =>
    choice.part === 'scale' && !fixed.includes('scale') ? choice.values : [],
  );
  return { scale: scales[0]?.[1] === 255 ? scales.find(([, white]) => white < DIM) : undefined };
}

/** Loaded data with its images transposed and its classes ordered as `named` says, and all that it names settled. */
export function readAs<Data extends Dataset>(
  data: Data & WithSource,
  named: Partial<Reading>,
  alsoFixed: Source['fixed'] = [],
): Data & WithSource & { reading: Reading } {
  if (named.transpose && data.shape.length !== 3)
    throw new CounterpoisonError(
      `Samples of shape [${data.shape.join(', ')}] are no images, and cannot be transposed. Give their shape (--shape), or leave --transpose out.`,
    );
  // A scale or a bit depth that the data has no use for is not recorded.
  const result = reread(data, { ...named, scale: undefined, bitDepth: undefined });
  const source = sourceOf(result);
  const fixed = [...source.fixed, ...alsoFixed, ...(Object.keys(named) as (keyof Reading)[])];
  return { ...result, pixelSource: { ...source, fixed } };
}

/** How some data was read, for the findings' `settings`. Nothing if it does not say. */
export function settingsOf(data: Dataset & { reading?: Reading }): ReturnType<typeof readingSettings> {
  return readingSettings(data.reading ?? {});
}

/** Throws if a reading leaves nothing to scan. */
export function checkPixels(data: Dataset & WithSource): void {
  const { refusal } = sourceOf(data).pixels;
  if (refusal) throw new CounterpoisonError(refusal);
}

/** Images with their rows and columns exchanged. `shape` is the result's. */
function transposed(images: Float32Array, [height, width, channels]: ImageShape): Float32Array {
  const result = new Float32Array(images.length);
  for (let start = 0, to = 0; start < images.length; start = to)
    for (let y = 0; y < height; y++)
      for (let x = 0; x < width; x++)
        for (let c = 0; c < channels; c++) result[to++] = images[start + (x * height + y) * channels + c];
  return result;
}

/** The classes' names if all are digits. Bare numbers count, as training may have sorted them as text. */
function digitNames(data: Dataset): readonly string[] | undefined {
  const last = (): number => usableRows(data).reduce((most, row) => Math.max(most, data.labels[row]), 0);
  const names = data.classNames ?? indexes(last() + 1).map(String);
  return names.every((name) => /^\d+$/.test(name)) ? names : undefined;
}

/** None where a name is no index of `most` outputs. */
function namesInOrder(names: readonly string[], order: Reading['classOrder'], most: number): string[] | undefined {
  const sorted = names.toSorted(order === 'text' ? byCodePoint : (a, b) => Number(a) - Number(b));
  if (order !== 'index') return sorted;
  const byIndex = new Map(names.map((name) => [Number(name), name]));
  const count = Number(sorted.at(-1)) + 1;
  if (count > most || byIndex.size < names.length) return undefined;
  return indexes(count).map((index) => byIndex.get(index) ?? String(index));
}

/** More outputs than any classifier of images has. */
const MOST_CLASSES = 2 ** 20;

function reordered(data: Dataset, order: Reading['classOrder']): Pick<Dataset, 'labels' | 'classNames'> {
  const names = digitNames(data);
  const classNames = names && namesInOrder(names, order, MOST_CLASSES);
  if (!classNames)
    throw new CounterpoisonError(
      `The class order ${order} is for classes that are named 0, 1, 2 and so on, and these are not. Leave it out (--class-order), or give the names in the order of the model's outputs (--classes).`,
    );
  const numbers = names.map((name) => classNames.indexOf(name));
  return { labels: Int32Array.from(data.labels, (label) => numbers[label]), classNames };
}
