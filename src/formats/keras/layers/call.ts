import { transpose, type Value } from '../../../graph/build/value.js';
import type { Constant, Shape } from '../../../graph/graph.js';
import { axisIn } from '../../../graph/shapes.js';
import { indexes } from '../../../math/statistics.js';
import type { Settings } from '../../settings.js';

/** What a layer knows of itself, besides its first input. */
export interface Call {
  /** Its config. */
  settings: Settings;
  /** What it is called with. */
  positional: unknown[];
  named: Settings;
  isKeras3: boolean;
  frozen: boolean;
  /** Its next weight. */
  weight(shape?: Shape): Constant;
  /** Applies its `activation`. */
  activate(x: Value): Value;
}

/** One of https://keras.io/api/layers. */
export type Layer = (x: Value, call: Call) => Value;

export const isChannelsFirst = (settings: Settings): boolean =>
  settings.choose('data_format', 'channels_last', { channels_last: false, channels_first: true });

/** A layer that is written for channels last, for either `data_format`. */
export function onImages(layer: Layer): Layer {
  return (x, call) => {
    if (!isChannelsFirst(call.settings)) return layer(x, call);
    const rank = x.shape.length;
    const y = layer(transpose(x, [0, ...indexes(rank).slice(2), 1]), call);
    return y.shape.length < rank ? y : transpose(y, [0, rank - 1, ...indexes(rank - 1).slice(1)]);
  };
}

/** A setting that is one number for all `count` sides, or one for each. */
export function perSide(
  settings: Settings,
  name: string,
  count: number,
  otherwise: number | readonly number[] = 1,
): number[] {
  const given = [settings.get<number | number[]>(name) ?? otherwise].flat();
  return indexes(count).map((side) => given[given.length === 1 ? 0 : side]);
}

/** The layer's `axis`, which may be several, in order. */
export function axesOf(x: Value, settings: Settings, otherwise: number[] = [-1]): number[] {
  const axes = [settings.get<number | number[]>('axis') ?? otherwise].flat();
  return axes.map((axis) => axisIn(x.shape.length, axis)).sort((a, b) => a - b);
}

/** The shape of a weight that differs along `axes`, and broadcasts along the others. */
export const shapeAlong = (x: Value, axes: Shape): Shape =>
  x.shape.map((side, axis) => (axes.includes(axis) ? side : 1));
