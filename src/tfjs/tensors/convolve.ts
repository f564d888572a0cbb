// Convolutions and their gradients from forward kernels alone, which every backend has.
import * as tf from '@tensorflow/tfjs-core';
import type { Window } from '../../graph/graph.js';
import { isPadded, windowOn } from '../../graph/window.js';

type Image = tf.Tensor4D;

/** Pads with zeros, or crops where a pad is negative. */
export function padded(x: Image, [top, bottom, left, right]: readonly number[]): Image {
  const [grow, cut] = [(pad: number): number => Math.max(0, pad), (pad: number): number => Math.max(0, -pad)];
  const pads = [top, bottom, left, right];
  const paddings = [[0, 0], [top, bottom].map(grow), [left, right].map(grow), [0, 0]] as [number, number][];
  const y = pads.some(grow) ? tf.pad(x, paddings) : x;
  const size = [-1, y.shape[1] - cut(top) - cut(bottom), y.shape[2] - cut(left) - cut(right), -1];
  return pads.some(cut) ? tf.slice(y, [0, cut(top), cut(left), 0], size) : y;
}

/** A convolution. With a bias it is one fused kernel, which must stay off the tape: its gradient is never lazy. */
export function convolve(x: Image, filter: Image, window: Window, depthwise: boolean, bias?: tf.Tensor): Image {
  const [strides, dilations] = [[...window.strides], [...window.dilations]] as [number, number][];
  const asSame = windowOn(x.shape.slice(1), window.size, strides, dilations, true).pads.join() === window.pads.join();
  // wasm misplaces a `same` window that is smaller than its stride.
  const same = asSame && isPadded(window) && window.size.every((side, axis) => side >= strides[axis]);
  const [input, pad] = same ? [x, 'same' as const] : [padded(x, window.pads), 'valid' as const];
  if (bias)
    return tf.fused[depthwise ? 'depthwiseConv2d' : 'conv2d']({ x: input, filter, strides, pad, dilations, bias });
  return (depthwise ? tf.depthwiseConv2d : tf.conv2d)(input, filter, strides, pad, 'NHWC', dilations);
}

/** Puts `step − 1` zeros after each value, along both sides of the image. */
function spread(x: Image, [rowStep, columnStep]: Window['strides']): Image {
  if (rowStep * columnStep === 1) return x;
  const [count, height, width, channels] = x.shape;
  const widen = (y: tf.Tensor, run: number, step: number): tf.Tensor =>
    tf.pad(tf.reshape(y, [-1, run]), [
      [0, 0],
      [0, run * (step - 1)],
    ]);
  const wide = widen(widen(x, channels, columnStep), width * columnStep * channels, rowStep);
  return tf.reshape(wide, [count, height * rowStep, width * columnStep, channels]);
}

/** The gradient by the input: a forward convolution of the spread gradient with the flipped filter. */
export function inputGradient(dy: Image, filter: Image, shape: number[], window: Window, depthwise: boolean): Image {
  const { size, dilations, pads } = window;
  const spaced = spread(dy, window.strides);
  const around = [0, 1].flatMap((axis) => [
    (size[axis] - 1) * dilations[axis] - pads[2 * axis],
    shape[axis + 1] + pads[2 * axis] - spaced.shape[axis + 1],
  ]);
  const flipped = tf.reverse(filter, [0, 1]);
  const back: Image = depthwise ? tf.reshape(flipped, [...size, -1, 1]) : tf.transpose(flipped, [0, 1, 3, 2]);
  const dx = convolve(
    padded(spaced, around),
    back,
    { size, dilations, strides: [1, 1], pads: [0, 0, 0, 0] },
    depthwise,
  );
  return dx.shape[3] === shape[3]
    ? dx
    : tf.reshape(tf.sum(tf.reshape(dx, [-1, filter.shape[3]]), 1), shape as Image['shape']);
}

/** The gradient by the filter: one product for each place in the window. */
export function filterGradient(x: Image, dy: Image, shape: number[], window: Window, depthwise: boolean): Image {
  const { size, strides, dilations } = window;
  const [count, height, width] = dy.shape;
  const source = padded(x, window.pads);
  const channels = x.shape[3];
  const rows = tf.reshape(dy, depthwise ? [-1, channels, shape[3]] : [-1, shape[3]]);
  const taps = Array.from({ length: size[0] * size[1] }, (_, tap) =>
    tf.tidy(() => {
      const [top, left] = [Math.floor(tap / size[1]) * dilations[0], (tap % size[1]) * dilations[1]];
      const end = [count, top + (height - 1) * strides[0] + 1, left + (width - 1) * strides[1] + 1, channels];
      const seen = tf.stridedSlice(source, [0, top, left, 0], end, [1, ...strides, 1]);
      return depthwise
        ? tf.sum(tf.mul(tf.reshape(seen, [-1, channels, 1]), rows), 0)
        : tf.matMul(tf.transpose(tf.reshape(seen, [-1, channels])), rows);
    }),
  );
  return tf.reshape(tf.stack(taps), shape as Image['shape']);
}
