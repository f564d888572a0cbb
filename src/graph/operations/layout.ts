// Operations that move values, or mix them along one axis by fixed weights.
import { sum } from '../../math/statistics.js';
import type { Shape, Tap, Tensor } from '../graph.js';
import { around, forEachRun, insist, sameShape, stridesOf, written } from '../shapes.js';
import type { Rule } from './rule.js';

export const constant: Rule<'constant'> = {
  shape: ({ value }) => value.shape,
  forward: ({ value }, _, y) => y.values.set(value.values),
  backward() {},
};

function sourceStrides(shape: Shape, order: Shape): Shape {
  const strides = stridesOf(shape);
  return order.map((axis) => strides[axis]);
}

export const transpose: Rule<'transpose'> = {
  shape: ({ order }, [shape]) => order.map((axis) => shape[axis]),
  forward({ order }, [{ shape, values: x }], y) {
    const [strides, { values }] = [sourceStrides(shape, order), y];
    forEachRun(y.shape, strides, strides, (start, length, at, step) => {
      for (let i = start; i < start + length; i++, at += step) values[i] = x[at];
    });
  },
  backward({ order }, [{ shape }], y, dy, dx) {
    const strides = sourceStrides(shape, order);
    forEachRun(y.shape, strides, strides, (start, length, at, step) => {
      for (let i = start; i < start + length; i++, at += step) dx[at] += dy[i];
    });
  },
};

/** Adds each tap's share of `x` to `y`. Backwards, a tap's ends change places. */
function addTaps(taps: readonly Tap[], axis: number, x: Tensor, y: Tensor, backwards: boolean): void {
  const [[outer, from, inner], to] = [around(x.shape, axis), y.shape[axis]];
  const [sources, targets, sourceEnd] = [x.values, y.values, backwards ? 0 : 1];
  for (let row = 0; row < outer; row++)
    for (const tap of taps) {
      const source = (row * from + tap[sourceEnd]) * inner;
      const target = (row * to + tap[1 - sourceEnd]) * inner;
      for (let i = 0; i < inner; i++) targets[target + i] += tap[2] * sources[source + i];
    }
}

/** Slicing, padding, gathering, tiling, resizing, and sums and means along an axis are all this. */
export const resample: Rule<'resample'> = {
  shape({ axis, length, taps }, [shape]) {
    const outside = taps.find(([, from]) => !(Number.isInteger(from) && from >= 0 && from < shape[axis]));
    insist(!outside, `reads place ${outside?.[1]} of an axis of ${shape[axis]}`);
    return shape.with(axis, length);
  },
  forward({ axis, taps }, [x], y) {
    y.values.fill(0);
    addTaps(taps, axis, x, y, false);
  },
  backward({ axis, taps }, [x], y, dy, dx) {
    addTaps(taps, axis, { shape: y.shape, values: dy }, { shape: x.shape, values: dx }, true);
  },
};

/** Where the part of input `index` lies in the whole: `count` runs of `length`, `step` apart. */
function partOf(axis: number, inputs: readonly Tensor[], y: Tensor, index: number): Record<string, number> {
  const [count, whole, inner] = around(y.shape, axis);
  const before = sum(inputs.slice(0, index).map(({ shape }) => shape[axis]));
  return { count, start: before * inner, length: inputs[index].shape[axis] * inner, step: whole * inner };
}

export const concat: Rule<'concat'> = {
  shape({ axis }, shapes) {
    insist(
      shapes.every((shape) => sameShape(shape.with(axis, 0), shapes[0].with(axis, 0))),
      `joins the shapes ${shapes.slice(0, 4).map(written).join(' and ')}, which do not fit`,
    );
    return shapes[0].with(axis, sum(shapes.map((shape) => shape[axis])));
  },
  forward({ axis }, inputs, y) {
    inputs.forEach(({ values }, index) => {
      const { count, start, length, step } = partOf(axis, inputs, y, index);
      for (let row = 0; row < count; row++)
        y.values.set(values.subarray(row * length, (row + 1) * length), start + row * step);
    });
  },
  backward({ axis }, inputs, y, dy, dx, index) {
    const { count, start, length, step } = partOf(axis, inputs, y, index);
    for (let row = 0, at = 0; row < count; row++)
      for (let i = start + row * step, end = i + length; i < end; i++) dx[at++] += dy[i];
  },
};
