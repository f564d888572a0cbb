import { sizeOf } from '../../data/dataset.js';
import { indexes } from '../../math/statistics.js';
import type { Constant, GraphNode, Shape } from '../graph.js';
import { broadcast, insist, inverse, sameShape, written } from '../shapes.js';
import { expanded, squeezed, unsqueezed } from './layout.js';
import { scaled } from './norms.js';
import {
  apply,
  endingIn,
  flowOf,
  isFlow,
  nodeOf,
  ofOneRank,
  pick,
  reshape,
  reshapedNode,
  transpose,
  type Value,
} from './value.js';
import { reduced } from './windows.js';

/** Where a map is transposed only to be flattened, the kernel's rows are put in the map's own order instead. */
function withoutTurn(source: GraphNode, kernel: Constant): [GraphNode, Constant] {
  const turn = source.kind === 'sum' && source.inputs.length === 1 && !source.activation ? source.inputs[0] : source;
  if (turn.kind !== 'transpose' || source.shape.length > 1) return [source, kernel];
  const rows = reshape(kernel, [...pick(turn.views[0], turn.order), -1]);
  const turned = transpose(rows, [...inverse(turn.order), turn.order.length]);
  return [reshapedNode(turn.inputs[0], source.shape), reshape(turned, kernel.shape)];
}

/** x·kernel + bias along the last axis, for a kernel [inputs, outputs]. */
export function dense(x: Value, kernel: Constant, bias?: Constant): Value {
  const [[inputs, outputs], last] = [kernel.shape, x.shape.length - 1];
  insist(
    kernel.shape.length === 2 && inputs === x.shape[last],
    `has a kernel of shape ${written(kernel.shape)} for ${written(x.shape)}`,
  );
  const row = bias && reshape(bias, [outputs]);
  if (!isFlow(x)) return scaled(matMul(x, kernel), undefined, row);
  const order = endingIn(x.order, [last]);
  const [source, turned] = withoutTurn(nodeOf(x, order), kernel);
  const node: GraphNode = {
    kind: 'dense',
    kernel: turned,
    bias: row,
    inputs: [source],
    shape: source.shape.with(-1, outputs),
  };
  return flowOf(node, pick(x.shape.with(last, outputs), order), order);
}

/** As NumPy's `matmul`. */
export function matMul(a: Value, b: Value): Value {
  if (b.shape.length === 1) return squeezed(matMul(a, unsqueezed(b, [1])), [-1]);
  if (a.shape.length === 1) return squeezed(matMul(unsqueezed(a, [0]), b), [-2]);
  if (isFlow(a) && !isFlow(b) && b.shape.length === 2) return dense(a, b);
  const [left, right] = ofOneRank([a, b], 2);
  const rank = left.shape.length;
  const stack = broadcast(left.shape.slice(0, -2), right.shape.slice(0, -2));
  const turned = transpose(right, [...indexes(rank - 2), rank - 1, rank - 2]);
  const stacks = [left, turned].map((part) => {
    const sides = part.shape.slice(-2);
    return reshape(expanded(part, [...stack, ...sides]), [sizeOf(stack), ...sides]);
  });
  return reshape(apply({ kind: 'product' }, stacks, [0, 1, 2]), [
    ...stack,
    left.shape[rank - 2],
    right.shape[rank - 1],
  ]);
}

/** A tensor with a letter for each axis. */
interface Term {
  value: Value;
  letters: string[];
}

/** Sums over the letters that are not `kept`. */
function keeping({ value, letters }: Term, kept: readonly string[]): Term {
  const axes = indexes(letters.length).filter((axis) => !kept.includes(letters[axis]));
  return { value: reduced(value, 'sum', axes, false), letters: letters.filter((letter) => kept.includes(letter)) };
}

function inOrder({ value, letters }: Term, order: readonly string[]): Value {
  return transpose(
    value,
    order.map((letter) => letters.indexOf(letter)),
  );
}

/** The product of two terms, summed over the letters that are not `kept`. */
function contracted(first: Term, second: Term, kept: readonly string[]): Term {
  const [a, b] = [keeping(first, [...kept, ...second.letters]), keeping(second, [...kept, ...first.letters])];
  const shared = a.letters.filter((letter) => b.letters.includes(letter));
  const [stack, summed] = [true, false].map((stays) => shared.filter((letter) => kept.includes(letter) === stays));
  const [rows, columns] = [a, b].map(({ letters }) => letters.filter((letter) => !shared.includes(letter)));
  const sides = (term: Term, letters: string[]): Shape =>
    letters.map((letter) => term.value.shape[term.letters.indexOf(letter)]);
  insist(sameShape(sides(a, summed), sides(b, summed)), 'sums over axes of different lengths');
  const matrices = (term: Term, down: string[], across: string[]): Value =>
    reshape(inOrder(term, [...stack, ...down, ...across]), [
      ...sides(term, stack),
      ...[down, across].map((letters) => sizeOf(sides(term, letters))),
    ]);
  const result = matMul(matrices(a, rows, summed), matrices(b, summed, columns));
  const shape = [...result.shape.slice(0, -2), ...sides(a, rows), ...sides(b, columns)];
  return { value: reshape(result, shape), letters: [...stack, ...rows, ...columns] };
}

/** As NumPy's `einsum`, without diagonals. */
export function einsum(equation: string, values: readonly Value[]): Value {
  const [left, right] = equation.replaceAll(' ', '').split('->');
  const specs = left.split(',');
  insist(specs.length === values.length, `has the equation ${equation} for ${values.length} inputs`);
  // The axes of an ellipsis are named by their distance from its end.
  const spelt = (spec: string, spare: number): string[] =>
    [...spec.replace('...', '.')].flatMap((letter) =>
      letter === '.' ? indexes(spare).map((i) => `${spare - i}.`) : letter,
    );
  const spares = specs.map((spec, i) => Math.max(0, values[i].shape.length - spec.replace('...', '').length));
  const terms = values.map((value, i) => ({ value, letters: spelt(specs[i], spares[i]) }));
  insist(
    terms.every(
      ({ value, letters }) => new Set(letters).size === letters.length && letters.length === value.shape.length,
    ),
    `has the equation ${equation}, which is not read`,
  );
  const once = [...left.replace(/[.,]/g, '')].filter(
    (letter, _, all) => all.indexOf(letter) === all.lastIndexOf(letter),
  );
  const output = spelt(right ?? `...${once.sort().join('')}`, Math.max(...spares));
  const result = terms.reduce((a, b, i) =>
    contracted(a, b, [...output, ...terms.slice(i + 1).flatMap(({ letters }) => letters)]),
  );
  return inOrder(keeping(result, output), output);
}
