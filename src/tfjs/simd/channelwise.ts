import { sizeOf } from '../../data/dataset.js';
import { isPadded } from '../../graph/window.js';
import { roundUp } from '../../math/simd.js';
import type { ConvNode, PoolNode } from '../network/network.js';
import { biasOf, type Context, gradientSum, type Operation, setGeometry, type Slot } from './operation.js';

export function maxPool(node: PoolNode, x: Slot, y: Slot, { arena }: Context): Operation {
  const [[height, width, channels], { size, strides }] = [node.shape, node.window];
  const halves = `${size} ${strides} ${node.inputs[0].shape}` === `2,2 2,2 ${[2 * height, 2 * width, channels]}`;
  const isUsual = halves && !isPadded(node.window) && channels % 4 === 0;
  return {
    forward(count) {
      if (isUsual) return arena.kernels.halve(x.values, y.values, count * height, width, channels);
      setGeometry(arena, node.inputs[0].shape, node.shape, node.window);
      arena.kernels.maxPool(x.values, y.values, count);
    },
    backward(count) {
      if (isUsual && !x.written) {
        x.written = true;
        return arena.kernels.halveBack(x.values, x.gradient, y.values, y.gradient, count * height, width, channels);
      }
      setGeometry(arena, node.inputs[0].shape, node.shape, node.window);
      arena.kernels.maxPoolBack(x.values, gradientSum(arena, x, count), y.values, y.gradient, count);
    },
  };
}

/** A depthwise convolution, or an unpadded mean pool as one with equal weights. */
export function depthwise(node: ConvNode | PoolNode, x: Slot, y: Slot, context: Context): Operation {
  const { arena } = context;
  const { kernel, bias: biasWeight } = node as Partial<ConvNode>;
  const [taps, channels] = [sizeOf(node.window.size), node.shape[2]];
  const run = roundUp(channels, 4);
  const gradient = context.gradientOf(kernel);
  const [filter, sums] = [arena.allocate(taps * run), arena.allocate(gradient ? taps * run : 0)];
  const bias = biasOf(context, biasWeight, channels);
  return {
    load() {
      const values = kernel ? context.valuesOf(kernel) : new Float32Array(taps * channels).fill(1 / taps);
      for (let tap = 0; tap < taps; tap++)
        arena.floats(filter + 4 * tap * run, channels).set(values.subarray(tap * channels, (tap + 1) * channels));
      bias.load();
    },
    forward(count) {
      setGeometry(arena, node.inputs[0].shape, node.shape, node.window);
      arena.kernels.depthwise(x.values, filter, y.values, bias.at, count);
    },
    backward(count) {
      setGeometry(arena, node.inputs[0].shape, node.shape, node.window);
      if (x.wanted) arena.kernels.depthwiseBack(gradientSum(arena, x, count), filter, y.gradient, count);
      if (gradient) arena.kernels.depthwiseGradient(x.values, sums, y.gradient, count);
      bias.sum(y.gradient, (count * y.size) / channels);
    },
    collect() {
      bias.collect();
      if (!gradient) return;
      const values = arena.floats(sums, taps * run);
      for (let i = 0; i < gradient.length; i++) gradient[i] += values[Math.floor(i / channels) * run + (i % channels)];
      values.fill(0);
    },
  };
}
