// What a transformer needs besides dense layers: products of two activations, softmax and standardising.
import type { Shape } from '../../graph/graph.js';
import type { Arena } from './arena.js';
import { addCrossProduct, packedLength } from './filter.js';
import { gradientSum, type Operation, type Slot } from './operation.js';

/** a·bᵀ for each matrix of two stacks, [count, m, k] and [count, n, k]. */
export function product([a, b]: Slot[], [[stack, m, k], [, n]]: readonly Shape[], y: Slot, arena: Arena): Operation {
  const { kernels } = arena;
  const [aBytes, bBytes, yBytes] = [4 * m * k, 4 * n * k, 4 * m * n];
  return {
    forward(count) {
      const [packed, zeros] = [arena.scratch('packed', packedLength(k, n)), arena.zeros(n)];
      for (let i = 0; i < count * stack; i++) {
        kernels.packTurned(b.values + i * bBytes, 4 * k, packed, k, n);
        kernels.multiply(a.values + i * aBytes, 4 * k, packed, y.values + i * yBytes, 4 * n, zeros, m, k, n);
      }
    },
    backward(count) {
      const [da, db] = [a, b].map((slot) => slot.wanted && gradientSum(arena, slot, count));
      for (let i = 0, dy = y.gradient; i < count * stack; i++, dy += yBytes) {
        if (db) addCrossProduct(arena, db + i * bBytes, dy, n, a.values + i * aBytes, [m, n, k]);
        if (!da) continue;
        const packed = arena.scratch('packed', packedLength(n, k));
        kernels.pack(b.values + i * bBytes, 4 * k, packed, n, n, k);
        kernels.multiply(dy, 4 * n, packed, da + i * aBytes, 4 * k, 0, m, n, k);
      }
    },
  };
}

export function softmax(x: Slot, y: Slot, length: number, arena: Arena): Operation {
  const [{ kernels }, rows] = [arena, y.size / length];
  return {
    forward: (count) => kernels.softmax(x.values, y.values, count * rows, length),
    backward: (count) => kernels.softmaxBack(y.values, y.gradient, gradientSum(arena, x, count), count * rows, length),
  };
}

export function standardise(x: Slot, y: Slot, length: number, epsilon: number, arena: Arena): Operation {
  const [{ kernels }, rows] = [arena, y.size / length];
  return {
    forward: (count) => kernels.standardise(x.values, y.values, count * rows, length, epsilon),
    backward(count) {
      const dx = gradientSum(arena, x, count);
      kernels.standardiseBack(x.values, y.values, y.gradient, dx, count * rows, length, epsilon);
    },
  };
}
