import { sizeOf } from '../../data/dataset.js';
import { indexes } from '../../math/statistics.js';
import type { Shape, Tap } from '../graph.js';
import { axisIn, broadcast, checked, insist } from '../shapes.js';
import { paired } from './arithmetic.js';
import { apply, constantOf, ofOneRank, orderFor, reshape, type Value } from './value.js';

/** No side of an image is longer, and a list of taps this long takes 100 MB. */
const MOST_TAPS = 2 ** 20;

/** A new axis of `length` places, each the weighted sum of the old places that `sources` names for it. */
export function resampled(
  x: Value,
  axis: number,
  length: number,
  sources: (place: number) => readonly (readonly [from: number, weight: number])[],
): Value {
  const taps: Tap[] = [];
  checked([length], MOST_TAPS);
  for (let to = 0; to < length; to++) {
    for (const [from, weight] of sources(to)) if (weight !== 0) taps.push([to, from, weight]);
    insist(taps.length <= MOST_TAPS, 'mixes too many values along one axis');
  }
  const changesNothing =
    length === x.shape[axis] &&
    taps.length === length &&
    taps.every(([to, from, weight], i) => to === i && from === i && weight === 1);
  const order = orderFor([x]);
  return changesNothing ? x : apply({ kind: 'resample', axis: order.indexOf(axis), length, taps }, [x], order);
}

/** A new axis, each place of which copies an old one, or is 0 where `source` gives none. */
export function taken(x: Value, axis: number, length: number, source: (place: number) => number | undefined): Value {
  return resampled(x, axis, length, (place) => {
    const from = source(place);
    return from === undefined ? [] : [[from, 1]];
  });
}

/** As Python slices: the ends may count from the back, lie outside, or be left out. */
export function sliced(x: Value, axis: number, start?: number, end?: number, step = 1): Value {
  insist(Number.isInteger(step) && step !== 0, `slices with a step of ${step}`);
  const length = x.shape[axis];
  const [low, high] = step > 0 ? [0, length] : [-1, length - 1];
  const within = (place: number): number => Math.min(Math.max(place < 0 ? place + length : place, low), high);
  const first = within(start ?? -step * Infinity);
  const count = Math.max(0, Math.ceil((within(end ?? step * Infinity) - first) / step));
  return taken(x, axis, count, (place) => first + place * step);
}

/** As NumPy's `take`: the places' own shape stands in for the axis. */
export function gathered(x: Value, axis: number, places: { shape: Shape; values: ArrayLike<number> }): Value {
  const { shape, values } = places;
  const result = taken(x, axis, values.length, (i) => (values[i] < 0 ? values[i] + x.shape[axis] : values[i]));
  return reshape(result, x.shape.toSpliced(axis, 1, ...shape));
}

export function tiled(x: Value, repeats: Shape): Value {
  return repeats.reduce((y, times, axis) => taken(y, axis, times * x.shape[axis], (i) => i % x.shape[axis]), x);
}

export function expanded(x: Value, shape: Shape): Value {
  const [own] = ofOneRank([x], shape.length);
  const whole = broadcast(own.shape, [...Array(own.shape.length - shape.length).fill(1), ...shape]);
  return whole.reduce((y, side, axis) => (side === y.shape[axis] ? y : taken(y, axis, side, () => 0)), own);
}

const modulo = (a: number, b: number): number => ((a % b) + b) % b;

/** Which place of an axis of `length` stands at a place outside it. */
const BORDERS: Record<string, (place: number, length: number) => number | undefined> = {
  constant: () => undefined,
  edge: (place, length) => (place < 0 ? 0 : length - 1),
  reflect: (place, length) => length - 1 - Math.abs(modulo(place, Math.max(1, 2 * length - 2)) - (length - 1)),
  wrap: modulo,
};

/** A negative amount crops. */
export function padded(x: Value, axis: number, before: number, after: number, mode = 'constant', fill = 0): Value {
  insist(Object.hasOwn(BORDERS, mode), `pads in the mode ${mode}, which is not read`);
  const length = x.shape[axis];
  const isInside = (place: number): boolean => place >= before && place < before + length;
  const result = taken(x, axis, before + length + after, (place) =>
    isInside(place) ? place - before : BORDERS[mode](place - before, length),
  );
  if (mode !== 'constant' || fill === 0 || Math.max(before, after) <= 0) return result;
  const border = indexes(result.shape[axis]).map((place) => (isInside(place) ? 0 : fill));
  return paired('add', result, constantOf(border, x.shape.map(() => 1).with(axis, border.length)));
}

export function joined(parts: readonly Value[], axis: number): Value {
  insist(
    parts.length > 0 && parts.every(({ shape }) => shape.length === parts[0].shape.length),
    'joins tensors of different ranks',
  );
  const at = axisIn(parts[0].shape.length, axis);
  const full = parts.filter(({ shape }) => shape[at] > 0);
  if (full.length <= 1) return full[0] ?? parts[0];
  const order = orderFor(full);
  return apply({ kind: 'concat', axis: order.indexOf(at) }, full, order);
}

/** With new axes of one value, at these places of the result. */
export function unsqueezed(x: Value, axes: Shape): Value {
  const own = axes.map((axis) => axisIn(x.shape.length + axes.length, axis)).sort((a, b) => a - b);
  return reshape(
    x,
    own.reduce<Shape>((shape, axis) => shape.toSpliced(axis, 0, 1), x.shape),
  );
}

/** Default: all axes of one value. */
export function squeezed(x: Value, axes?: Shape): Value {
  const own = axes?.map((axis) => axisIn(x.shape.length, axis));
  return reshape(
    x,
    x.shape.filter((side, axis) => !(own?.includes(axis) ?? side === 1)),
  );
}

/** A matrix, whose rows are the axes before `axis`. */
export function flattened(x: Value, axis: number): Value {
  return reshape(x, [sizeOf(x.shape.slice(0, axis)), sizeOf(x.shape.slice(axis))]);
}
