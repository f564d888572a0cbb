import { sizeOf } from '../../data/dataset.js';
import type { Shape, Tensor } from '../../graph/graph.js';
import { ruleFor } from '../../graph/operations/table.js';
import { sameShape } from '../../graph/shapes.js';
import type { TableNode } from '../network/network.js';
import type { Arena } from './arena.js';
import { type Context, gradientSum, type Operation, type Slot } from './operation.js';

/** The curves of scripts/kernels/curves.ts, by their numbers there. */
const FAST_CURVES = ['sigmoid', 'silu', 'gelu', 'erf', 'hardSwish'];

/** An operation of the graph's table. Those that touch every value of today's networks have kernels besides. */
export function tableOperation(node: TableNode, inputs: Slot[], y: Slot, { arena }: Context): Operation {
  const [x] = inputs;
  const curve = node.kind === 'curve' ? FAST_CURVES.indexOf(node.curve.name) : -1;
  if (curve >= 0)
    return {
      forward: (count) => arena.kernels.curve(curve, x.values, y.values, count * y.size),
      backward: (count) =>
        arena.kernels.curveBack(curve, x.values, y.gradient, gradientSum(arena, x, count), count * y.size),
    };
  if (node.kind === 'pairing' && node.name === 'multiply' && isRowOf(node.views[1], node.views[0]))
    return rowProduct(x, inputs[1], y, arena);
  return byRule(node, inputs, y, arena);
}

/** Whether a shape is the last axes of another, in whole vectors. */
function isRowOf(row: Shape, whole: Shape): boolean {
  const first = row.findIndex((side) => side > 1);
  return sizeOf(row) % 4 === 0 && sameShape(row.slice(first), whole.slice(first));
}

/** Each row of `x` times the sample's `row`, as in squeeze-and-excite. */
function rowProduct(x: Slot, row: Slot, y: Slot, arena: Arena): Operation {
  const [{ kernels }, rows] = [arena, y.size / row.size];
  return {
    forward(count) {
      for (let i = 0, at = 0; i < count; i++, at += 4 * y.size)
        kernels.multiplyRows(x.values + at, row.values + 4 * i * row.size, y.values + at, rows, row.size, 0);
    },
    backward(count) {
      const [dx, dRow] = [x, row].map((slot) => slot.wanted && gradientSum(arena, slot, count));
      for (let i = 0, at = 0; i < count; i++, at += 4 * y.size) {
        if (dx) kernels.multiplyRows(y.gradient + at, row.values + 4 * i * row.size, dx + at, rows, row.size, 1);
        if (dRow) kernels.sumRows(y.gradient + at, x.values + at, dRow + 4 * i * row.size, rows, row.size);
      }
    },
  };
}

function byRule(node: TableNode, inputs: Slot[], y: Slot, arena: Arena): Operation {
  const rule = ruleFor(node);
  const shape = rule.shape(node, node.views);
  const part = (at: number, { size }: Slot, sample: number): Float32Array => arena.floats(at + 4 * sample * size, size);
  const inputsOf = (sample: number): Tensor[] =>
    inputs.map((x, i) => ({ shape: node.views[i], values: part(x.values, x, sample) }));
  const outputOf = (sample: number): Tensor => ({ shape, values: part(y.values, y, sample) });
  return {
    forward(count) {
      for (let i = 0; i < count; i++) rule.forward(node, inputsOf(i), outputOf(i));
    },
    backward(count) {
      for (const [index, x] of inputs.entries()) {
        if (!x.wanted) continue;
        const dx = gradientSum(arena, x, count);
        for (let i = 0; i < count; i++)
          rule.backward(node, inputsOf(i), outputOf(i), part(y.gradient, y, i), part(dx, x, i), index);
      }
    },
  };
}
