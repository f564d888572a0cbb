// Files do not say which pixels training made of them. A reading is one answer; `chooseReading` finds the model's.
import { CounterpoisonError } from '../../support/error.js';
import type { Range } from '../dataset.js';

/** The named values of each part of a reading. The first is the default. */
export const READING_VALUES = {
  resize: ['pillow', 'keras', 'nearest', 'bicubic', 'tfjs'],
  fit: ['stretch', 'crop', 'pad', 'pad-grey', 'pad-white'],
  exif: ['ignore', 'apply'],
  alpha: ['drop', 'white', 'black', 'only'],
  classOrder: ['numeric', 'text', 'index'],
} as const;

type Named<Part extends keyof typeof READING_VALUES> = (typeof READING_VALUES)[Part][number];

/** How stored images become the samples, and their names the labels, that a model is given. */
export interface Reading {
  /**
   * How an image file changes size. `pillow` (the default) is bilinear with antialiasing, as in torchvision; `keras` and
   * `tfjs` are those libraries' bilinear, which has none; `nearest` and `bicubic` are Pillow's.
   */
  resize: Named<'resize'>;
  /** How one of other proportions reaches the shape: whole (the default), by its centre, or between black or other bars. */
  fit: Named<'fit'>;
  /** Whether it is turned as its EXIF tag says. Default `ignore`, as TensorFlow and Pillow do. */
  exif: Named<'exif'>;
  /** Its transparency is dropped (the default), laid over `white` or `black`, or is the `only` thing kept. */
  alpha: Named<'alpha'>;
  /** Whether each image's rows and columns are exchanged, as EMNIST's need. Default false. */
  transpose: boolean;
  /** How classes whose names are all digits are numbered: 9 before 10 (the default), as `text`, or by their own `index`. */
  classOrder: Named<'classOrder'>;
  /** How many bits of 16-bit image files are in use. Default: the fewest of 8, 10, 12, 14 and 16 that hold every value. */
  bitDepth?: number;
  /** The stored values of black and white, in an array or a float image. Default: the usual range that holds its images. */
  scale?: Range;
}

const DEFAULT_READING: Reading = {
  resize: 'pillow',
  fit: 'stretch',
  exif: 'ignore',
  alpha: 'drop',
  transpose: false,
  classOrder: 'numeric',
};

const READING_PARTS = [...Object.keys(DEFAULT_READING), 'bitDepth', 'scale'] as readonly (keyof Reading)[];

/** The parts of a reading that some options or flags name. */
export function readingIn(options: Partial<Reading>): Partial<Reading> {
  return Object.fromEntries(
    READING_PARTS.flatMap((part) => (options[part] === undefined ? [] : [[part, options[part]]])),
  );
}

/** A whole reading. Later arguments win. */
export function readingOf(...layers: Partial<Reading>[]): Reading {
  return Object.assign({}, DEFAULT_READING, ...layers.map(readingIn));
}

/** A scale as `--scale` and the findings spell it. */
export function scaleText([low, high]: Range): string {
  return `${low}..${high}`;
}

/** A reading as the findings' `settings` hold it. */
export function readingSettings(reading: Partial<Reading>): Record<string, string | number | boolean> {
  const { scale, ...rest } = readingIn(reading);
  return { ...rest, ...(scale && { scale: scaleText(scale) }) };
}

/**
 * What the `settings` of some findings record of their reading.
 *
 * @example await loadDataset('more-photos', { shape, ...recordedReading(findings.settings) })
 */
export function recordedReading({ scale, ...rest }: Record<string, string | number | boolean>): Partial<Reading> {
  const range = scale === undefined ? undefined : (String(scale).split('..').map(Number) as unknown as Range);
  return checkReading({ ...rest, scale: range }, 'A stored scan');
}

/** The parts of a reading that some options name. Throws unless each is sound. */
export function checkReading(options: Partial<Reading>, caller: string): Partial<Reading> {
  const reading = readingIn(options);
  const need = (part: keyof Reading, holds: boolean, what: string): void => {
    if (reading[part] !== undefined && !holds)
      throw new CounterpoisonError(`${caller} needs ${part} to be ${what}, got ${JSON.stringify(reading[part])}.`);
  };
  for (const [part, values] of Object.entries(READING_VALUES) as [keyof Reading, readonly unknown[]][])
    need(part, values.includes(reading[part]), `one of ${values.join(', ')}`);
  const { transpose, bitDepth = 0, scale } = reading;
  need('transpose', typeof transpose === 'boolean', 'true or false');
  need('bitDepth', Number.isInteger(bitDepth) && bitDepth >= 1 && bitDepth <= 16, 'a whole number from 1 to 16');
  const isRange = Array.isArray(scale) && scale.length === 2 && scale.every(Number.isFinite) && scale[0] < scale[1];
  need('scale', isRange, 'the values of black and white, such as [0, 1]');
  return reading;
}
