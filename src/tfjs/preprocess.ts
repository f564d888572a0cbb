import { linspace, reshape, type Tensor, tidy } from '@tensorflow/tfjs-core';
import { type Range, sizeOf } from '../data/dataset.js';
import { CounterpoisonError } from '../support/error.js';
import { rescaled } from './network/lower-layer.js';
import type { Node } from './network/network.js';

/** `unit` is 0 to 1, `signed` −1 to 1, `raw` 0 to 255, and `imagenet` is `unit` standardised as torchvision does. */
export type PreprocessName = 'unit' | 'signed' | 'raw' | 'imagenet';

/** (x − mean)/deviation, for x from 0 to 1. Each is one number, or one a channel. */
export interface Standardisation {
  mean: number | readonly number[];
  deviation: number | readonly number[];
}

/**
 * How values become what the model takes. A function gets a batch in the data's own units, keeps its shape, and must be
 * made of TensorFlow.js operations, so that it has a gradient.
 */
export type Preprocess = PreprocessName | Standardisation | ((batch: Tensor) => Tensor);

export const NAMED: Record<PreprocessName, Standardisation> = {
  unit: { mean: 0, deviation: 1 },
  signed: { mean: 0.5, deviation: 0.5 },
  raw: { mean: 0, deviation: 1 / 255 },
  imagenet: { mean: [0.485, 0.456, 0.406], deviation: [0.229, 0.224, 0.225] },
};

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
  const { mean, deviation } = (typeof preprocess === 'string' ? NAMED[preprocess] : preprocess) ?? {};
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
  const each = (value: (mean: number, deviation: number) => number): number[] =>
    Array.from({ length: channels }, (_, c) => value(means[c % means.length], deviations[c % deviations.length]));
  const span = high - low;
  return rescaled(
    input,
    each((_, deviation) => 1 / span / deviation),
    each((mean, deviation) => (-low / span - mean) / deviation),
  );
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
