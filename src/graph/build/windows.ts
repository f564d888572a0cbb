// Convolutions, pools and reductions. Images are [batch, …sides, channels] here: a reader transposes to that, for free.
import { sizeOf } from '../../data/dataset.js';
import { indexes } from '../../math/statistics.js';
import type { Constant, Convolution, GraphNode, Pads, Pool, Shape, Window } from '../graph.js';
import { axisIn, checked, insist, written } from '../shapes.js';
import { pairOf } from '../window.js';
import { gathered, joined, padded, resampled, sliced, squeezed, taken, unsqueezed } from './layout.js';
import { apply, type Flow, flowOf, isFlow, nodeOf, orderFor, reshape, reshapedNode, type Value } from './value.js';

/** A window along one side. */
export interface Slide {
  size: number;
  stride: number;
  dilation: number;
  before: number;
  after: number;
}

export const reachOf = ({ size, dilation }: Pick<Slide, 'size' | 'dilation'>): number => (size - 1) * dilation + 1;

/** The padding that leaves one output for each stride. An odd one has its spare place after, or with `early` before. */
export function samePadding(length: number, slide: Omit<Slide, 'before' | 'after'>, early = false): Slide {
  const total = Math.max(0, (Math.ceil(length / slide.stride) - 1) * slide.stride + reachOf(slide) - length);
  const before = early ? Math.ceil(total / 2) : Math.floor(total / 2);
  return { ...slide, before, after: total - before };
}

/** How many places each window takes on its side. */
function placesOf({ shape }: Value, slides: readonly Slide[]): number[] {
  insist(shape.length === slides.length + 2, `slides a window of ${slides.length} sides over ${written(shape)}`);
  return slides.map((slide, i) => {
    const { size, stride, dilation, before, after } = slide;
    const count = Math.floor((shape[i + 1] + before + after - reachOf(slide)) / stride) + 1;
    checked([size, stride, dilation, before, after, Math.max(count, 0)], Infinity);
    insist(Math.min(size, stride, dilation, count) > 0, `has a window that does not fit ${written(shape)}`);
    return count;
  });
}

function windowOf([down, across]: readonly Slide[]): Window {
  const pads: Pads = [down.before, down.after, across.before, across.after];
  const both = (key: keyof Slide): Window['size'] => pairOf([down[key], across[key]]);
  return { size: both('size'), strides: both('stride'), dilations: both('dilation'), pads };
}

/** A kernel's operation on an image of one sample. */
function onImage(operation: Convolution<Constant> | Pool, x: Value, shape: Shape): Flow {
  const node: GraphNode = { ...operation, inputs: [reshapedNode(nodeOf(x, [0, 1, 2, 3]), x.shape.slice(1))], shape };
  return flowOf(node, [1, ...shape]);
}

const STILL: Slide = { size: 1, stride: 1, dilation: 1, before: 0, after: 0 };

/** The kernel is […sides, inputs of a group, outputs]. */
export function convolved(x: Value, kernel: Constant, bias: Constant | undefined, slides: Slide[], groups = 1): Value {
  const sides = placesOf(x, slides);
  insist(slides.length <= 2, `convolves along ${slides.length} sides, and two are the most that are read`);
  if (slides.length === 1) {
    const flat = reshape(kernel, [1, ...kernel.shape]);
    return squeezed(convolved(unsqueezed(x, [1]), flat, bias, [STILL, ...slides], groups), [1]);
  }
  // TensorFlow.js takes strides or dilations, and not both.
  if (slides.some(({ stride }) => stride > 1) && slides.some(({ dilation }) => dilation > 1)) {
    const everywhere = convolved(
      x,
      kernel,
      bias,
      slides.map((slide) => ({ ...slide, stride: 1 })),
      groups,
    );
    return slides.reduce((y, { stride }, i) => sliced(y, i + 1, 0, undefined, stride), everywhere);
  }
  const [count, , , channels] = x.shape;
  if (count > 1) {
    const each = indexes(count).map((i) => convolved(sliced(x, 0, i, i + 1), kernel, bias, slides, groups));
    return joined(each, 0);
  }
  const [rows, columns, inputs, outputs] = kernel.shape;
  insist(
    kernel.shape.length === 4 &&
      [rows - slides[0].size, columns - slides[1].size, inputs * groups - channels, outputs % groups].every(
        (n) => n === 0,
      ),
    `has a kernel of shape ${written(kernel.shape)} for ${channels} channels in ${groups} groups`,
  );
  const parts = { window: windowOf(slides), bias: bias && reshape(bias, [outputs]) };
  if (inputs > 1 || groups === 1) return onImage({ kind: 'conv', ...parts, kernel, groups }, x, [...sides, outputs]);
  const repeated = taken(x, 3, outputs, (channel) => Math.floor((channel * channels) / outputs));
  const filter = reshape(kernel, [rows, columns, outputs, 1]);
  return onImage({ kind: 'depthwise', ...parts, kernel: filter }, repeated, [...sides, outputs]);
}

/**
 * A transposed convolution, with its kernel as for `convolved` and its padding cut off the result. It is the plain one
 * of the image spread out and turned round, which leaves the kernel as its file has it.
 */
export function convolvedBack(
  x: Value,
  kernel: Constant,
  bias: Constant | undefined,
  slides: Slide[],
  groups = 1,
): Value {
  const spread = slides.reduce((y, slide, i) => {
    const [last, { stride, before, after }, margin] = [x.shape[i + 1] - 1, slide, reachOf(slide) - 1];
    const apart = taken(y, i + 1, last * stride + 1, (place) => (place % stride ? undefined : last - place / stride));
    return padded(apart, i + 1, margin - after, margin - before);
  }, x);
  const plain = slides.map(({ size, dilation }) => ({ ...STILL, size, dilation }));
  return slides.reduce(
    (y, _, i) => sliced(y, i + 1, undefined, undefined, -1),
    convolved(spread, kernel, bias, plain, groups),
  );
}

/** `counted` is the padding on each side that counts as zeros in a mean. Default: none. */
export function pooled(x: Value, kind: Pool['kind'], slides: Slide[], counted?: Slide[]): Value {
  const sides = placesOf(x, slides);
  const hasKernel = slides.every(
    ({ size, dilation, before, after }) => dilation === 1 && Math.max(before, after) < (kind === 'maxPool' ? size : 1),
  );
  if (hasKernel && slides.length === 2 && x.shape[0] === 1 && isFlow(x))
    return onImage({ kind, window: windowOf(slides) }, x, [...sides, x.shape[3]]);
  // Both kinds of pool can go one side at a time.
  return slides.reduce((y, { size, stride, dilation, before }, i) => {
    const [axis, length] = [i + 1, x.shape[i + 1]];
    checked([sides[i], size], 2 ** 20);
    const within = (out: number, { before: low, after: high } = STILL): number[] =>
      indexes(size)
        .map((k) => out * stride - before + k * dilation)
        .filter((place) => place >= -low && place < length + high);
    if (kind === 'meanPool')
      return resampled(y, axis, sides[i], (out) => {
        const weight = 1 / within(out, counted?.[i]).length;
        return within(out).map((place) => [place, weight]);
      });
    const values = indexes(sides[i]).flatMap((out) => {
      const places = within(out);
      return indexes(size).map((k) => places[k] ?? places[0]);
    });
    return reduced(gathered(y, axis, { shape: [sides[i], size], values }), 'max', [axis + 1], false);
  }, x);
}

export function reduced(x: Value, how: 'mean' | 'sum' | 'max', axes: Shape, keeps: boolean): Value {
  const own = [...new Set(axes.map((axis) => axisIn(x.shape.length, axis)))];
  const result =
    (isFlow(x) && how !== 'sum' && globalPool(x, how, own)) || own.reduce((y, axis) => along(y, how, axis), x);
  return keeps ? result : squeezed(result, own);
}

function along(x: Value, how: 'mean' | 'sum' | 'max', axis: number): Value {
  const [order, length] = [orderFor([x]), x.shape[axis]];
  if (how === 'max') return apply({ kind: 'maximum', axis: order.indexOf(axis) }, [x], order);
  return resampled(x, axis, 1, () => indexes(length).map((place) => [place, how === 'mean' ? 1 / length : 1]));
}

/** The reduction as a pool, where it is over both sides of a feature map. */
function globalPool({ node, shape, order }: Flow, how: 'mean' | 'max', axes: Shape): Flow | undefined {
  const long = order.filter((axis) => shape[axis] > 1);
  const [height, width, channels] = node.shape;
  const isWhole =
    node.shape.length === 3 &&
    long.every((axis, i) => axes.includes(axis) === i < long.length - 1) &&
    shape[long.at(-1)!] === channels;
  if (!isWhole || sizeOf(node.shape) === channels) return undefined;
  const window = windowOf([height, width].map((size) => ({ ...STILL, size })));
  const pool: GraphNode = { kind: `${how}Pool`, window, inputs: [node], shape: [1, 1, channels] };
  return flowOf(
    pool,
    order.map((axis) => (axes.includes(axis) ? 1 : shape[axis])),
    order,
  );
}
