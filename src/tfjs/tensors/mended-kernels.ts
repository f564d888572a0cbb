// A graph model's fused convolutions, and a few layers, call kernels directly, past the gradient registry.
import * as tf from '@tensorflow/tfjs-core';
import { isPadded } from '../../graph/window.js';
import { filterGradient, inputGradient, padded } from './convolve.js';
import { windowOf } from './mended-gradients.js';

type Inputs = Record<string, tf.Tensor4D>;
type Attributes = Record<string, unknown> & { inputShape: number[]; filterShape: number[] };
/** Gives nothing where the stock kernel will do. */
type Mend = (inputs: Inputs, attributes: Attributes) => tf.Tensor | undefined;

function byInput(depthwise: boolean): Mend {
  return ({ dy, filter }, attributes) => {
    const window = windowOf({ shape: attributes.inputShape }, filter.shape, attributes);
    return window && inputGradient(dy, filter, attributes.inputShape, window, depthwise);
  };
}

function byFilter(depthwise: boolean): Mend {
  return ({ x, dy }, attributes) => {
    const window = windowOf(x, attributes.filterShape, attributes);
    return window && filterGradient(x, dy, attributes.filterShape, window, depthwise);
  };
}

/** wasm misplaces a `same` window that is smaller than its stride. */
function forward(name: string): Mend {
  return (inputs, attributes) => {
    const window = windowOf(inputs.x, inputs.filter.shape, attributes);
    if (!window || attributes.pad !== 'same' || window.size.every((side, axis) => side >= window.strides[axis]))
      return undefined;
    const x = isPadded(window) ? padded(inputs.x, window.pads) : inputs.x;
    return tf.engine().runKernel<tf.Tensor>(name, { ...inputs, x }, { ...attributes, pad: 'valid' });
  };
}

const FORWARD = ['Conv2D', 'FusedConv2D', 'DepthwiseConv2dNative', 'FusedDepthwiseConv2D'];
const ON_WASM: Record<string, Mend> = {
  ...Object.fromEntries(FORWARD.map((name) => [name, forward(name)])),
  Conv2DBackpropInput: byInput(false),
  DepthwiseConv2dNativeBackpropInput: byInput(true),
  Conv2DBackpropFilter: byFilter(false),
  DepthwiseConv2dNativeBackpropFilter: byFilter(true),
};

/** A fused convolution asks for its filter's gradient even when nobody reads it. */
const unread: Mend = (_, { filterShape }) => tf.zeros(filterShape);
const UNREAD = { Conv2DBackpropFilter: unread, DepthwiseConv2dNativeBackpropFilter: unread };

/** Runs `work`, which must not await, with the mended kernels in the registry, and then puts the others back. */
export function withMendedKernels<T>(work: () => T, byWeights: boolean): T {
  const backendName = tf.getBackend();
  const mends = Object.entries({ ...(backendName === 'wasm' && ON_WASM), ...(!byWeights && UNREAD) });
  const originals = mends.map(([name]) => tf.getKernel(name, backendName) as tf.KernelConfig | undefined);
  mends.forEach(([kernelName, mend], i) => {
    const original = originals[i];
    if (original) tf.unregisterKernel(kernelName, backendName);
    const kernelFunc: tf.KernelFunc = (call) => {
      const mended = tf.tidy(() => mend(call.inputs as Inputs, call.attrs as Attributes));
      if (!mended && !original) throw new Error(`Kernel '${kernelName}' not registered for this padding or layout`);
      return mended ?? original!.kernelFunc(call);
    };
    tf.registerKernel({ kernelName, backendName, kernelFunc });
  });
  try {
    return work();
  } finally {
    mends.forEach(([name], i) => {
      tf.unregisterKernel(name, backendName);
      if (originals[i]) tf.registerKernel(originals[i]);
    });
  }
}
