import { sizeOf } from '../../data/dataset.js';
import type { ConvNode, DenseNode } from '../network/network.js';
import type { Sides } from './filter.js';
import { biasOf, type Context, type Operation, type Slot } from './operation.js';
import { unfoldedFilter } from './unfolded.js';
import { suitsWinograd, winogradFilter } from './winograd.js';

function sidesOf(node: ConvNode | DenseNode): Sides {
  if (node.kind !== 'dense') return { from: node.inputs[0].shape, to: node.shape, window: node.window };
  const [from, to] = [node.inputs[0], node].map(({ shape }) => [sizeOf(shape.slice(0, -1)), 1, shape.at(-1)!]);
  return { from, to, window: { size: [1, 1], strides: [1, 1], dilations: [1, 1], pads: [0, 0, 0, 0] } };
}

/** A convolution, or a dense layer as one of 1 × 1. */
export function convolution(node: ConvNode | DenseNode, x: Slot, y: Slot, context: Context): Operation {
  const [{ arena }, sides, gradient] = [context, sidesOf(node), context.gradientOf(node.kernel)];
  const outputs = sides.to[2];
  const bias = biasOf(context, node.bias, outputs);
  const method = suitsWinograd(sides, arena) ? winogradFilter : unfoldedFilter;
  const filter = method(sides, arena, { byInput: x.wanted, byWeights: !!gradient });
  return {
    load() {
      filter.load(context.valuesOf(node.kernel));
      bias.load();
    },
    forward: (count) => filter.forward(x.values, y.values, bias.at, count),
    backward(count) {
      if (x.wanted) filter.backward(y.gradient, x.gradient, x.written, count);
      x.written = x.wanted;
      if (gradient) filter.correlate(x.values, y.gradient, count);
      bias.sum(y.gradient, (count * y.size) / outputs);
    },
    collect() {
      bias.collect();
      if (gradient) filter.collect(gradient);
    },
  };
}
