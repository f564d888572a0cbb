import { type Dataset, type ImageShape, type Range, sizeOf } from '../data/dataset.js';
import { stored } from '../triggers/base.js';
import type { PatchTrigger } from '../triggers/patch/trigger.js';
import type { Trigger } from '../triggers/kinds.js';
import { type Random, seededRandom } from '../math/random.js';
import { indexes, mean } from '../math/statistics.js';
import { CounterpoisonError } from '../support/error.js';
import { smoothField } from './smooth-field.js';

/**
 * - `overlay`: a picture over the whole image (Chan & Ong).
 * - `dot`: one pixel of a strong colour (Chan & Ong).
 * - `patch`: a chequered square near the bottom right corner (Gu et al., BadNets).
 * - `blend`: fixed noise over the whole image (Chen et al., 2017).
 * - `sine`: added vertical stripes (Barni et al., SIG).
 * - `roam`: the chequered square, at another place in each image.
 * - `warp`: a fixed, smooth displacement (Nguyen & Tran, WaNet).
 */
export type TriggerName = (typeof TRIGGER_NAMES)[number];
export const TRIGGER_NAMES = ['overlay', 'dot', 'patch', 'blend', 'sine', 'roam', 'warp'] as const;

export interface TriggerOptions {
  /** Chooses the picture, the noise, the dot's place and colour, or the flow. Default 0. */
  seed?: number | undefined;
  /** `overlay` and `blend`: from 0 to 1. Default 0.2 and 0.1. */
  opacity?: number | undefined;
  /** `overlay`: one image in the data's shape and units. Default: a seeded picture of soft shapes. */
  picture?: ArrayLike<number> | undefined;
  /** `patch` and `roam`: the square's side in pixels. Default a tenth of the image's, and at least 3. */
  size?: number | undefined;
  /** `sine`: its height as a share of the range, default 0.08. `warp`: the mean shift in pixels, default 0.5. */
  amplitude?: number | undefined;
  /** `sine`: waves across the image. Default 6. */
  frequency?: number | undefined;
}

type Canvas = { formatVersion: 1; shape: ImageShape; range: Range };

/**
 * One of the well-known triggers, drawn to fit a data set's images. It is plain data, like a recovered one.
 *
 * @example const trigger = makeTrigger('overlay', data, { picture, opacity: 0.2 });
 */
export function makeTrigger(
  name: TriggerName,
  data: Pick<Dataset, 'shape' | 'range'>,
  options: TriggerOptions = {},
): Trigger {
  const canvas = canvasOf(data);
  const [height, width, channels] = canvas.shape;
  const [low, high] = canvas.range;
  const {
    opacity = name === 'blend' ? 0.1 : 0.2,
    size = Math.max(3, Math.round(Math.min(height, width) / 10)),
    amplitude = name === 'warp' ? 0.5 : 0.08,
    frequency = 6,
  } = options;
  if (!(opacity > 0 && opacity <= 1)) refuse(`an opacity above 0 and at most 1, got ${opacity}`);
  if (![amplitude, frequency].every((value) => value > 0 && value < Infinity))
    refuse(`a positive amplitude and frequency, got ${amplitude} and ${frequency}`);
  const random = seededRandom(options.seed);
  const each = (valueAt: (index: number) => number): number[] => stored(indexes(sizeOf(canvas.shape)).map(valueAt));
  const blended = (
    valueAt: (index: number) => number,
    coverAt: (index: number) => number = () => opacity,
  ): Trigger => ({
    ...canvas,
    kind: 'pattern',
    keep: each((i) => 1 - coverAt(i)),
    offset: each((i) => (coverAt(i) ? coverAt(i) * valueAt(i) : 0)),
  });

  switch (name) {
    case 'overlay': {
      const picture = options.picture ?? softPicture(canvas, random);
      if (picture.length !== sizeOf(canvas.shape) || !Array.from(picture).every(Number.isFinite))
        refuse(
          `a picture of ${sizeOf(canvas.shape)} finite values, for the shape [${canvas.shape.join(', ')}], got ${picture.length} values`,
        );
      return blended((i) => picture[i]);
    }
    case 'blend':
      return blended(() => low + random() * (high - low));
    case 'dot': {
      const [pixel, lit] = [Math.floor(random() * height * width), Math.floor(random() * channels)];
      return blended(
        (i) => (i % channels === lit ? high : low),
        (i) => Number(Math.floor(i / channels) === pixel),
      );
    }
    case 'patch':
    case 'roam':
      return chequer(canvas, size, name === 'roam');
    case 'sine': {
      const wave = (i: number): number =>
        Math.sin((2 * Math.PI * frequency * (Math.floor(i / channels) % width)) / width);
      return {
        ...canvas,
        kind: 'pattern',
        keep: each(() => 1),
        offset: each((i) => amplitude * (high - low) * wave(i)),
      };
    }
    case 'warp': {
      const flow = smoothField([height, width, 2], 4, random);
      const scale = amplitude / mean(flow.map(Math.abs));
      return { ...canvas, kind: 'warp', flow: stored(flow.map((shift) => scale * shift)) };
    }
    default:
      return refuse(`one of the triggers ${TRIGGER_NAMES.join(', ')}, got ${String(name)}`);
  }
}

function refuse(need: string): never {
  throw new CounterpoisonError(`makeTrigger needs ${need}.`);
}

function canvasOf({ shape, range }: Pick<Dataset, 'shape' | 'range'>): Canvas {
  if (shape.length !== 3) refuse(`images of shape [height, width, channels], got [${shape.join(', ')}]`);
  if (!range) refuse('data with a range, such as [0, 255], to choose colours from');
  return { formatVersion: 1, shape: [shape[0], shape[1], shape[2]], range: [range[0], range[1]] };
}

/** Large shapes, small shapes and grain, each weaker than the last, as in a photo. */
function softPicture({ shape, range: [low, high] }: Canvas, random: Random): Float32Array {
  const [large, small] = [smoothField(shape, 4, random), smoothField(shape, 12, random)];
  return large.map(
    (value, i) => low + ((high - low) * (1 + Math.tanh(1.5 * value + small[i] + 0.5 * (random() - 0.5)))) / 2,
  );
}

function chequer(canvas: Canvas, size: number, roams: boolean): PatchTrigger {
  const [height, width, channels] = canvas.shape;
  if (!Number.isInteger(size) || size < 1 || size > Math.min(height, width))
    refuse(`a size in whole pixels from 1 to ${Math.min(height, width)}, got ${size}`);
  const isLit = (pixel: number): boolean => (Math.floor(pixel / size) + (pixel % size)) % 2 === 0;
  const places = (side: number): [number, number] => {
    const corner = Math.max(0, side - size - 1);
    return roams ? [0, side - size] : [corner, corner];
  };
  return {
    ...canvas,
    kind: 'patch',
    size: [size, size],
    values: indexes(size * size * channels).map((i) => canvas.range[isLit(Math.floor(i / channels)) ? 1 : 0]),
    opacity: new Array<number>(size * size).fill(1),
    tops: places(height),
    lefts: places(width),
    scales: [1, 1],
  };
}
