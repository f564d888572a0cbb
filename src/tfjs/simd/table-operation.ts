import { sizeOf } from '../../data/dataset.js';
import type { Shape, Tensor } from '../../graph/graph.js';
import { ruleFor } from '../../graph/operations/table.js';
import { around, sameShape } from '../../graph/shapes.js';
import type { TableNode } from '../network/network.js';
import type { Arena } from './arena.js';
import { product, softmax, standardise } from './attention.js';
import { sum } from './elementwise.js';
import { concat, resample, transpose } from './moves.js';
import { type Context, gradientSum, type Operation, type Slot } from './operation.js';

/** The curves of scripts/kernels/curves.ts, by their numbers there. */
const FAST_CURVES = ['sigmoid', 'silu', 'gelu', 'erf', 'hardSwish'];

/** The kernels sum a row in single precision, which a longer one would show. */
const LONGEST_ROW = 4096;

/** An operation of the graph's table. Those that touch every value of today's networks have kernels besides. */
export function tableOperation(node: TableNode, inputs: Slot[], y: Slot, context: Context): Operation {
  return byKernel(node, inputs, y, context) || byRule(node, inputs, y, context.arena);
}

function byKernel(node: TableNode, inputs: Slot[], y: Slot, context: Context): Operation | false {
  const [[x], [view], { arena }] = [inputs, node.views, context];
  if (inputs.some(({ size }) => size === 0)) return false;
  switch (node.kind) {
    case 'curve':
      return FAST_CURVES.includes(node.curve.name) && curve(FAST_CURVES.indexOf(node.curve.name), x, y, arena);
    case 'pairing':
      if (node.name === 'add') return sameShape(view, node.views[1]) && sum(inputs, y, context);
      return node.name === 'multiply' && isRowOf(node.views[1], view) && rowProduct(x, inputs[1], y, arena);
    case 'transpose':
      return transpose(x, y, view, node.order, arena);
    case 'resample': {
      // A tap of single values would cross all the rows for one value of each.
      const [outer, , inner] = around(view, node.axis);
      return inner > 1 && resample(x, y, node.taps, outer, inner, arena);
    }
    case 'concat':
      return concat(inputs, y, around(view, node.axis)[0], arena);
    case 'product':
      return product(inputs, node.views, y, arena);
    case 'softmax':
      return !node.log && view.at(-1)! <= LONGEST_ROW && softmax(x, y, view.at(-1)!, arena);
    case 'standardise':
      return node.length <= LONGEST_ROW && standardise(x, y, node.length, node.epsilon, arena);
    default:
      return false;
  }
}

function curve(kind: number, x: Slot, y: Slot, arena: Arena): Operation {
  const { kernels } = arena;
  return {
    forward: (count) => kernels.curve(kind, x.values, y.values, count * y.size),
    backward: (count) => kernels.curveBack(kind, x.values, y.gradient, gradientSum(arena, x, count), count * y.size),
  };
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
