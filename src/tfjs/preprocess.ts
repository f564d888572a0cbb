import { linspace, reshape, type Tensor, tensor4d, tidy } from '@tensorflow/tfjs-core';
import { type Range, sizeOf } from '../data/dataset.js';
import { CounterpoisonError } from '../support/error.js';
import { rescaled } from './network/lower-layer.js';
import type { Node } from './network/network.js';
import { windowOn } from '../graph/window.js';

/**
 * `unit` is 0 to 1, `signed` −1 to 1, `raw` 0 to 255, and `imagenet` is `unit` standardised as torchvision does. `caffe`
 * is what Keras's VGG and ResNet50 take: `raw` in BGR order, less ImageNet's means. `bgr` is `unit` in OpenCV's order.
 */
export type PreprocessName = 'unit' | 'signed' | 'raw' | 'imagenet' | 'caffe' | 'bgr';

/** (x − mean)/deviation, for x from 0 to 1. Each is one number, or one a channel. */
export interface Standardisation {
  mean: number | readonly number[];
  deviation: number | readonly number[];
  /** Whether red and blue change places first. The means and deviations are then in that order. */
  bgr?: boolean;
}

/**
 * How values become what the model takes. A function gets a batch in the data's own units, keeps its shape, and must be
 * made of TensorFlow.js operations, so that it has a gradient.
 */
export type Preprocess = PreprocessName | Standardisation | ((batch: Tensor) => Tensor);

const NAMED: Record<PreprocessName, Standardisation> = {
  unit: { mean: 0, deviation: 1 },
  signed: { mean: 0.5, deviation: 0.5 },
  raw: { mean: 0, deviation: 1 / 255 },
  imagenet: { mean: [0.485, 0.456, 0.406], deviation: [0.229, 0.224, 0.225] },
  caffe: { mean: [103.939 / 255, 116.779 / 255, 123.68 / 255], deviation: 1 / 255, bgr: true },
  bgr: { mean: 0, deviation: 1, bgr: true },
};

/** A preprocessing as `--preprocess` and the findings spell it. */
export function preprocessText(preprocess: PreprocessName | Standardisation): string {
  if (typeof preprocess === 'string') return preprocess;
  return `${preprocess.mean}/${preprocess.deviation}${preprocess.bgr ? '/bgr' : ''}`;
}

/** The node that preprocesses `input`, whose values lie in `range`. */
export function preprocessed(input: Node, preprocess: Preprocess | undefined, [low, high]: Range): Node {
  if (preprocess === undefined) return input;
  if (typeof preprocess === 'function')
    return {
      kind: 'other',
      name: 'preprocess',
      inputs: [input],
      shape: input.shape,
      apply: ([x]) => checked(preprocess(x), x),
      settings: () => responseOf(preprocess, input.shape, [low, high]),
    };
  const { mean, deviation, bgr } = (typeof preprocess === 'string' ? NAMED[preprocess] : preprocess) ?? {};
  const [means, deviations] = [[mean].flat(), [deviation].flat()];
  const given = JSON.stringify(preprocess);
  if (!means.every(Number.isFinite) || !deviations.every((value) => Number.isFinite(value) && value > 0))
    throw new CounterpoisonError(
      `preprocess must be ${Object.keys(NAMED).join(', ')}, a function, or { mean, deviation } with a deviation above 0, got ${given}.`,
    );
  const channels = input.shape.at(-1)!;
  if (![means, deviations].every(({ length }) => length === 1 || length === channels))
    throw new CounterpoisonError(
      `preprocess ${given} does not fit the model's input of shape [${input.shape.join(', ')}]. Give one mean and deviation, or one for each of its ${channels} channels.`,
    );
  if (bgr && (input.shape.length !== 3 || channels !== 3))
    throw new CounterpoisonError(
      `preprocess ${given} is for colour images, but the model's input has shape [${input.shape.join(', ')}]. Give another.`,
    );
  const each = (value: (mean: number, deviation: number) => number): number[] =>
    Array.from({ length: channels }, (_, c) => value(means[c % means.length], deviations[c % deviations.length]));
  const span = high - low;
  const scale = each((_, deviation) => 1 / span / deviation);
  const shift = each((mean, deviation) => (-low / span - mean) / deviation);
  const ordered = bgr ? reversedChannels(input) : input;
  const changesNothing = scale.every((value) => Math.fround(value) === 1) && shift.every((value) => value === 0);
  return changesNothing ? ordered : rescaled(ordered, scale, shift);
}

/** As a convolution, which every engine has a fast kernel for. */
function reversedChannels(input: Node): Node {
  const kernel = { read: (): Tensor => tensor4d([0, 0, 1, 0, 1, 0, 1, 0, 0], [1, 1, 3, 3]) };
  const window = windowOn(input.shape, [1, 1], [1, 1], [1, 1], false);
  return { kind: 'conv', inputs: [input], shape: input.shape, window, kernel };
}

/** A function is known by what it makes of a ramp: the first and the last values, to the digits that backends share. */
function responseOf(preprocess: (batch: Tensor) => Tensor, shape: readonly number[], [low, high]: Range): string[] {
  const values = tidy(() => preprocess(reshape(linspace(high, low, sizeOf(shape)), [1, ...shape])).dataSync());
  return [...values.subarray(0, 4), ...values.subarray(-4)].map((value) => value.toFixed(3));
}

function checked(result: Tensor, batch: Tensor): Tensor {
  if (result?.shape?.join() !== batch.shape.join())
    throw new CounterpoisonError(
      `The preprocess function must return a tensor of its argument's shape, [${batch.shape.join(', ')}], got ${result?.shape ? `[${result.shape.join(', ')}]` : typeof result}.`,
    );
  return result;
}
