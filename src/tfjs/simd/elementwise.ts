import { dropoutMask } from '../engine.js';
import type { Activation } from '../../graph/graph.js';
import type { DropoutNode } from '../network/network.js';
import type { Arena } from './arena.js';
import type { Context, Operation, Slot } from './operation.js';

export function sum(terms: Slot[], y: Slot, { arena }: Context): Operation {
  const put = (to: number, from: number, length: number, adds: boolean): void =>
    adds ? arena.kernels.add(to, from, to, length) : arena.floats(to, length).set(arena.floats(from, length));
  return {
    forward(count) {
      const [first, ...rest] = terms.map(({ values }) => values);
      if (rest.length === 0) put(y.values, first, count * y.size, false);
      rest.forEach((term, i) => arena.kernels.add(i > 0 ? y.values : first, term, y.values, count * y.size));
    },
    backward(count) {
      for (const x of terms.filter(({ wanted }) => wanted)) {
        put(x.gradient, y.gradient, count * y.size, x.written);
        x.written = true;
      }
    },
  };
}

export function dropout({ rate }: DropoutNode, x: Slot, y: Slot, context: Context): Operation {
  const { arena, random } = context;
  const copy = sum([x], y, context);
  if (!random) return copy;
  let mask: Float32Array;
  const applyMask = (at: number): void => {
    const values = arena.floats(at, mask.length);
    for (let i = 0; i < values.length; i++) values[i] *= mask[i];
  };
  return {
    forward(count) {
      mask = dropoutMask(count * y.size, rate, random);
      copy.forward(count);
      applyMask(y.values);
    },
    backward(count) {
      applyMask(y.gradient);
      copy.backward(count);
    },
  };
}

/** An activation, in place on a slot. */
export function activation(kind: Activation, y: Slot, { kernels }: Arena): Operation {
  if (kind.name === 'elu')
    return {
      forward: (count) => kernels.elu(y.values, count * y.size),
      backward: (count) => kernels.eluBack(y.values, y.gradient, count * y.size),
    };
  const [slope, ceiling] = [kind.name === 'leaky' ? kind.slope : 0, kind.name === 'relu6' ? 6 : Infinity];
  return {
    forward: (count) => kernels.rectify(y.values, count * y.size, slope, ceiling),
    backward: (count) => kernels.rectifyBack(y.values, y.gradient, count * y.size, slope, ceiling),
  };
}
