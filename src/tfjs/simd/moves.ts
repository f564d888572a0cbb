// The operations of graph/operations/layout.ts, a block of rows at a time.
import { sizeOf } from '../../data/dataset.js';
import type { Shape, Tap } from '../../graph/graph.js';
import { inverse, stridesOf } from '../../graph/shapes.js';
import { indexes, sum } from '../../math/statistics.js';
import type { Arena } from './arena.js';
import { gradientSum, type Operation, type Slot } from './operation.js';

type Mover = (from: number, to: number, count: number) => void;

/** Takes the result's last axis and one other in each call of a kernel, and counts through the rest. */
function mover(shape: Shape, order: Shape, { kernels }: Arena): Mover {
  const [sources, targets] = [stridesOf(shape), stridesOf(order.map((axis) => shape[axis]))];
  const axes = order
    .map((axis, i) => ({ length: shape[axis], from: 4 * sources[axis], to: 4 * targets[i] }))
    .filter(({ length }) => length > 1);
  const none = { length: 1, from: 4, to: 4 };
  const last = axes.pop() ?? none;
  const turns = last.from !== 4;
  const [other = none] = axes.splice(turns ? axes.findIndex(({ from }) => from === 4) : -1, 1);
  const corners = axes.reduce(
    (all, axis) =>
      all.flatMap(([from, to]) => indexes(axis.length).map((i) => [from + i * axis.from, to + i * axis.to])),
    [[0, 0]],
  );
  return (x, y, count) => {
    for (let at = 0, bytes = 4 * sizeOf(shape); at < count * bytes; at += bytes)
      for (const [from, to] of corners)
        if (turns) kernels.transpose(x + at + from, last.from, y + at + to, other.to, last.length, other.length);
        else kernels.moveRows(x + at + from, other.from, y + at + to, other.to, other.length, last.length, 1, 0);
  };
}

export function transpose(x: Slot, y: Slot, shape: Shape, order: Shape, arena: Arena): Operation {
  const [forth, back] = [
    mover(shape, order, arena),
    mover(
      order.map((axis) => shape[axis]),
      inverse(order),
      arena,
    ),
  ];
  return {
    forward: (count) => forth(x.values, y.values, count),
    backward(count) {
      const to = x.written ? arena.scratch('turned', count * x.size) : x.gradient;
      back(y.gradient, to, count);
      if (x.written) arena.kernels.add(x.gradient, to, x.gradient, count * x.size);
      x.written = true;
    },
  };
}

/** `outer` and `inner` values lie outside and inside the axis. */
export function resample(
  x: Slot,
  y: Slot,
  taps: readonly Tap[],
  outer: number,
  inner: number,
  arena: Arena,
): Operation {
  const [{ kernels }, xStep, yStep] = [arena, (4 * x.size) / outer, (4 * y.size) / outer];
  return {
    forward(count) {
      arena.floats(y.values, count * y.size).fill(0);
      for (const [to, from, weight] of taps)
        kernels.moveRows(
          x.values + 4 * from * inner,
          xStep,
          y.values + 4 * to * inner,
          yStep,
          count * outer,
          inner,
          weight,
          1,
        );
    },
    backward(count) {
      const dx = gradientSum(arena, x, count);
      for (const [to, from, weight] of taps)
        kernels.moveRows(
          y.gradient + 4 * to * inner,
          yStep,
          dx + 4 * from * inner,
          xStep,
          count * outer,
          inner,
          weight,
          1,
        );
    },
  };
}

/** Each input gives one run to each of the result's `outer` rows. */
export function concat(inputs: Slot[], y: Slot, outer: number, { kernels }: Arena): Operation {
  const step = (4 * y.size) / outer;
  const lengths = inputs.map(({ size }) => size / outer);
  const parts = inputs.map((x, i) => ({ x, length: lengths[i], start: 4 * sum(lengths.slice(0, i)) }));
  return {
    forward(count) {
      for (const { x, start, length } of parts)
        kernels.moveRows(x.values, 4 * length, y.values + start, step, count * outer, length, 1, 0);
    },
    backward(count) {
      for (const { x, start, length } of parts.filter(({ x }) => x.wanted)) {
        kernels.moveRows(y.gradient + start, step, x.gradient, 4 * length, count * outer, length, 1, Number(x.written));
        x.written = true;
      }
    },
  };
}
