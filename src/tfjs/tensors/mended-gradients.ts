// The gradients that TensorFlow.js 4.22 lacks, gets wrong or computes slowly, on one backend or on all.
import * as tf from '@tensorflow/tfjs-core';
// Importing tfjs-layers is what registers the stock gradients.
import '@tensorflow/tfjs-layers';
import type { Window } from '../../graph/graph.js';
import { isDilated, isPadded, pairOf, windowOn } from '../../graph/window.js';
import { supplyChainedOps } from './chained-ops.js';
import { convolve, filterGradient, inputGradient, padded } from './convolve.js';

type Image = tf.Tensor4D;
type Attributes = Record<string, unknown>;
type Gradients = Record<string, () => tf.Tensor>;
/** Gives nothing where the stock gradient will do. `saved` is what the stock one saves. */
type Mend = (dy: Image, saved: Image[], attributes: Attributes) => Gradients | undefined;

const onWasm = (): boolean => tf.getBackend() === 'wasm';

/** The window that a kernel's attributes describe, where it is one that we handle. */
export function windowOf(
  x: Pick<tf.TensorInfo, 'shape'>,
  size: number | number[],
  { strides, dilations, pad, dataFormat }: Attributes,
): Window | undefined {
  if (typeof pad !== 'string' || dataFormat === 'NCHW') return undefined;
  return windowOn(
    x.shape.slice(1),
    pairOf(size),
    pairOf(strides as number),
    pairOf(dilations as number),
    pad === 'same',
  );
}

/** Dilated convs have no gradient. wasm has only a slow one by a plain conv's input. */
function convolution(depthwise: boolean): Mend {
  return (dy, [x, filter], attributes) => {
    const window = windowOf(x, filter.shape, attributes);
    if (!window || !(onWasm() || isDilated(window))) return undefined;
    return {
      x: () => inputGradient(dy, filter, x.shape, window, depthwise),
      filter: () => filterGradient(x, dy, filter.shape, window, depthwise),
    };
  };
}

/**
 * wasm finds a window's maximum only if it is positive: 1/(−x) makes the others so, and keeps their order. And of equal
 * values it takes the last, where TensorFlow and PyTorch take the first, so it is shown the image turned round.
 */
const maxPool: Mend = (dy, [x, y], attributes) => {
  const window = windowOf(x, attributes.filterSize as number, attributes);
  if (!onWasm() || !window) return undefined;
  const { size, strides, pads } = window;
  const around = [0, 1].flatMap((axis) => [
    pads[2 * axis],
    (dy.shape[axis + 1] - 1) * strides[axis] + size[axis] - pads[2 * axis] - x.shape[axis + 1],
  ]);
  const turned = (image: tf.Tensor): Image => tf.reverse(image as Image, [1, 2]);
  const route = (part: tf.Tensor, values: tf.Tensor): tf.Tensor => {
    const inputs = { dy: turned(part), input: turned(padded(values as Image, around)), output: y };
    return tf.engine().runKernel(tf.MaxPoolGrad, inputs, { ...attributes, pad: 'valid' });
  };
  return {
    x() {
      const positive = tf.mul(dy, tf.step(y));
      const inverse = tf.div(1, tf.add(tf.relu(tf.neg(x)), 1e-30));
      const dx = turned(tf.add(route(positive, x), route(tf.sub(dy, positive), inverse)));
      return padded(
        dx,
        around.map((pad) => -pad),
      );
    },
  };
};

/** The stock gradient divides by the whole window, also where part of it lies in the padding. */
const meanPool: Mend = (dy, [x], attributes) => {
  const window = windowOf(x, attributes.filterSize as number, attributes);
  if (!window || !isPadded(window)) return undefined;
  const ones = (...shape: number[]): Image => tf.ones(shape as Image['shape']);
  return {
    x() {
      const counts = convolve(ones(1, x.shape[1], x.shape[2], 1), ones(...window.size, 1, 1), window, false);
      return inputGradient(tf.div(dy, counts), ones(...window.size, x.shape[3], 1), x.shape, window, true);
    },
  };
};

/** wasm lacks the segment sum that the stock gradient uses. */
const gather: Mend = (dy, [x, indices], { axis, batchDims }) => {
  if (!onWasm() || batchDims) return undefined;
  const at = tf.util.parseAxisParam(axis as number, x.shape)[0];
  return {
    x() {
      const runs = tf.reshape(dy, [tf.util.sizeFromShape(x.shape.slice(0, at)), indices.size, -1]);
      const choices = tf.cast(tf.oneHot(tf.reshape(indices, [-1]), Math.max(2, x.shape[at])), 'float32');
      const sums = tf.matMul(tf.slice(choices, [0, 0], [-1, x.shape[at]]), runs, true);
      return tf.reshape(sums, x.shape);
    },
    indices: () => indices,
  };
};

interface NativeBackend {
  binding: { TF_ATTR_TYPE: number; TF_FLOAT: number };
  executeSingleOutput(name: string, attributes: object[], inputs: tf.Tensor[]): tf.Tensor;
}

/** libtensorflow has one kernel for what tfjs-node composes of seven. */
function rectifier(kernel: string): Mend {
  return (dy, [x]) => {
    if (tf.getBackend() !== 'tensorflow') return undefined;
    const backend = tf.backend() as unknown as NativeBackend;
    const type = { name: 'T', type: backend.binding.TF_ATTR_TYPE, value: backend.binding.TF_FLOAT };
    return { x: () => backend.executeSingleOutput(kernel, [type], [dy, x]) };
  };
}

const MENDS: Record<string, Mend> = {
  Conv2D: convolution(false),
  DepthwiseConv2dNative: convolution(true),
  MaxPool: maxPool,
  AvgPool: meanPool,
  GatherV2: gather,
  Relu: rectifier('ReluGrad'),
  Relu6: rectifier('Relu6Grad'),
};

/** Runs `work`, which must not await, with the mended gradients in the registry, and then puts the others back. */
export function withMendedGradients<T>(work: () => T): T {
  supplyChainedOps();
  const originals = Object.keys(MENDS).map((name) => tf.getGradient(name));
  try {
    for (const original of originals)
      tf.registerGradient({
        ...original,
        gradFunc: (dy, saved, attributes) =>
          MENDS[original.kernelName](dy as Image, saved as Image[], attributes) ??
          original.gradFunc(dy, saved, attributes),
      });
    return work();
  } finally {
    originals.forEach(tf.registerGradient);
  }
}
