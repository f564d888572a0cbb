// Operations on whole rows of values.
import type { Tensor } from '../graph.js';
import { around } from '../shapes.js';
import type { Rule } from './rule.js';

/** Tells each output's place, and that of its largest input. The first of equal values wins, as in a max-pool. */
function forEachLargest({ shape, values }: Tensor, axis: number, found: (out: number, at: number) => void): void {
  const [outer, length, inner] = around(shape, axis);
  for (let out = 0; out < outer * inner; out++) {
    let best = Math.floor(out / inner) * length * inner + (out % inner);
    for (let at = best, end = best + length * inner; at < end; at += inner) if (values[at] > values[best]) best = at;
    found(out, best);
  }
}

export const maximum: Rule<'maximum'> = {
  shape: ({ axis }, [shape]) => shape.with(axis, 1),
  forward({ axis }, [x], y) {
    if (x.shape[axis] === 0) y.values.fill(-Infinity);
    else forEachLargest(x, axis, (out, at) => (y.values[out] = x.values[at]));
  },
  backward: ({ axis }, [x], _, dy, dx) => forEachLargest(x, axis, (out, at) => (dx[at] += dy[out])),
};

/** Along the last axis. */
export const softmax: Rule<'softmax'> = {
  shape: (_, [shape]) => shape,
  forward({ log }, [{ values: x }], { shape, values: y }) {
    for (let start = 0, length = shape.at(-1)!; start < y.length; start += length) {
      let [most, total] = [-Infinity, 0];
      for (let i = start; i < start + length; i++) most = Math.max(most, x[i]);
      for (let i = start; i < start + length; i++) total += y[i] = Math.exp(x[i] - most);
      const logTotal = most + Math.log(total);
      for (let i = start; i < start + length; i++) y[i] = log ? x[i] - logTotal : y[i] / total;
    }
  },
  backward({ log }, _, { shape, values: y }, dy, dx) {
    for (let start = 0, length = shape.at(-1)!; start < y.length; start += length) {
      let total = 0;
      for (let i = start; i < start + length; i++) total += log ? dy[i] : dy[i] * y[i];
      for (let i = start; i < start + length; i++)
        dx[i] += log ? dy[i] - Math.exp(y[i]) * total : y[i] * (dy[i] - total);
    }
  },
};

function momentsOf(x: Float32Array, start: number, length: number, epsilon: number): { mean: number; scale: number } {
  let [total, squares] = [0, 0];
  for (let i = start; i < start + length; i++) total += x[i];
  const mean = total / length;
  for (let i = start; i < start + length; i++) squares += (x[i] - mean) * (x[i] - mean);
  return { mean, scale: 1 / Math.sqrt(squares / length + epsilon) };
}

/** Gives each run of `length` values a mean of 0 and a variance of 1, as in LayerNorm (Ba, Kiros & Hinton 2016). */
export const standardise: Rule<'standardise'> = {
  shape: (_, [shape]) => shape,
  forward({ length, epsilon }, [{ values: x }], { values: y }) {
    for (let start = 0; start < y.length; start += length) {
      const { mean, scale } = momentsOf(x, start, length, epsilon);
      for (let i = start; i < start + length; i++) y[i] = (x[i] - mean) * scale;
    }
  },
  backward({ length, epsilon }, [{ values: x }], { values: y }, dy, dx) {
    for (let start = 0; start < y.length; start += length) {
      const { scale } = momentsOf(x, start, length, epsilon);
      let [total, along] = [0, 0];
      for (let i = start; i < start + length; i++) {
        total += dy[i];
        along += dy[i] * y[i];
      }
      for (let i = start; i < start + length; i++) dx[i] += scale * (dy[i] - (total + y[i] * along) / length);
    }
  },
};
