import type { Pads, Pair, Window } from './graph.js';

export function pairOf(value: number | readonly number[] | undefined): Pair {
  return typeof value === 'object' ? [value[0], value[1] ?? value[0]] : [value ?? 1, value ?? 1];
}

/** A window over an image of this shape, with TensorFlow's `same` or `valid` padding spelt out. */
export function windowOn(shape: readonly number[], size: Pair, strides: Pair, dilations: Pair, same: boolean): Window {
  const pads = [0, 1].flatMap((axis) => {
    const span = (Math.ceil(shape[axis] / strides[axis]) - 1) * strides[axis] + (size[axis] - 1) * dilations[axis] + 1;
    const total = same ? Math.max(0, span - shape[axis]) : 0;
    return [Math.floor(total / 2), Math.ceil(total / 2)];
  });
  return { size, strides, dilations, pads: pads as unknown as Pads };
}

export function isPadded({ pads }: Window): boolean {
  return pads.some((pad) => pad > 0);
}

export function isDilated({ dilations }: Window): boolean {
  return dilations.some((dilation) => dilation > 1);
}
