import { sizeOf } from '../../data/dataset.js';
import type { Activation, Constant, GraphNode, KernelOperation, Norm, Shape } from '../graph.js';
import type { Curve } from '../operations/curves.js';
import type { PairingName } from '../operations/pairings.js';
import { axisIn, insist, sameShape } from '../shapes.js';
import {
  apply,
  constantOf,
  endingIn,
  filled,
  type Flow,
  flowOf,
  isFlow,
  nodeOf,
  ofOneRank,
  orderFor,
  pick,
  reshape,
  type Value,
} from './value.js';

/** An operation with a kernel, on values of one shape, which it keeps. */
function keepingShape(
  operation: KernelOperation<Constant>,
  values: Value[],
  order: Shape,
  activation?: Activation,
): Flow {
  const inputs = values.map((value) => nodeOf(value, order));
  const { shape } = inputs.find((input) => input.shape.length === 3) ?? inputs[0];
  const node: GraphNode = { ...operation, inputs, shape, activation };
  return flowOf(node, pick(values[0].shape, order), order);
}

function asActivation({ name, a = 0, b }: Curve): Activation | undefined {
  if (name === 'clip' && a === 0) return b === Infinity ? { name: 'relu' } : b === 6 ? { name: 'relu6' } : undefined;
  if (name === 'leaky' && a >= 0) return { name, slope: a };
  return name === 'elu' && a === 1 && b === 1 ? { name } : undefined;
}

export function curved(x: Value, name: Curve['name'], a?: number, b?: number): Value {
  insist(![a ?? 0, b ?? 0].some((setting) => typeof setting !== 'number'), 'has a setting that is no number');
  const activation = asActivation({ name, a, b });
  if (activation && isFlow(x)) return keepingShape({ kind: 'sum' }, [x], x.order, activation);
  return apply({ kind: 'curve', curve: { name, a, b } }, [x], orderFor([x]));
}

export const relu = (x: Value): Value => curved(x, 'clip', 0, Infinity);

export function dropout(x: Value, rate: number): Value {
  return isFlow(x) && rate > 0 && rate < 1 ? keepingShape({ kind: 'dropout', rate }, [x], x.order) : x;
}

/** BatchNorm, or any scale and shift, along an axis. What is left out changes nothing. */
export function normalised(x: Value, axis: number, parts: Partial<Omit<Norm<Constant>, 'kind'>>): Flow {
  const at = axisIn(x.shape.length, axis);
  const row = (part: Constant | undefined, otherwise: number): Constant =>
    part ? reshape(part, [x.shape[at]]) : filled([x.shape[at]], otherwise);
  const { gamma, beta, mean, variance, epsilon = 0, momentum } = parts;
  insist(epsilon >= 0, `has an epsilon of ${epsilon}`);
  const weights = { gamma: row(gamma, 1), beta: row(beta, 0), mean: row(mean, 0), variance: row(variance, 1) };
  return keepingShape({ kind: 'norm', ...weights, epsilon, momentum }, [x], endingIn(orderFor([x]), [at]));
}

/** Arithmetic with one finite number, or one for each channel, as a norm: that has a kernel, and can be trained. */
function asNorm(name: PairingName, x: Flow, operand: Constant): Flow | undefined {
  const axis = x.order.findLast((at) => x.shape[at] > 1);
  if (axis === undefined || !operand.shape.every((side, at) => side === 1 || (at === axis && side === x.shape[at])))
    return undefined;
  // A lone number is part of a formula, such as GELU's half, and no weight.
  let row = operand.values.length === 1 ? filled([x.shape[axis]], operand.values[0]) : operand;
  if (name === 'subtract') row = constantOf(row.values.map((value) => -value));
  if (name === 'divide') row = constantOf(row.values.map((value) => 1 / value));
  if (!row.values.every(Number.isFinite)) return undefined;
  if (name === 'add' || name === 'subtract') return normalised(x, axis, { beta: row });
  return name === 'multiply' || name === 'divide' ? normalised(x, axis, { gamma: row }) : undefined;
}

/** SiLU and hard swish, where a file spells them as x times a gate of x. */
function asGated(x: Flow, { node, shape, order }: Flow): Value | undefined {
  if (node.kind !== 'curve' || node.inputs[0] !== x.node || !sameShape([...shape, ...order], [...x.shape, ...x.order]))
    return undefined;
  const { name, a = 0, b } = node.curve;
  if (name === 'sigmoid') return curved(x, 'silu');
  return name === 'hardSigmoid' && Math.abs(a - 1 / 6) < 1e-7 && b === 0.5 ? curved(x, 'hardSwish') : undefined;
}

/** A function of two values, which broadcast. */
export function paired(name: PairingName, first: Value | number, second: Value | number): Value {
  let [a, b] = ofOneRank([first, second].map((value) => (typeof value === 'number' ? constantOf(value) : value)));
  const isSmaller = sizeOf(a.shape) < sizeOf(b.shape);
  if ((name === 'add' || name === 'multiply') && isFlow(b) && (!isFlow(a) || isSmaller)) [a, b] = [b, a];
  let special: Value | undefined;
  if (isFlow(a) && !isFlow(b))
    special = name === 'power' && b.values.length === 1 ? curved(a, 'power', b.values[0]) : asNorm(name, a, b);
  else if (isFlow(a) && isFlow(b) && sameShape(a.shape, b.shape)) {
    if (name === 'add') special = keepingShape({ kind: 'sum' }, [a, b], orderFor([a, b]));
    if (name === 'multiply') special = asGated(a, b) ?? asGated(b, a);
  }
  return special ?? apply({ kind: 'pairing', name }, [a, b], orderFor([a, b]));
}

export const not = (x: Value): Value => paired('equal', x, 0);

export function where(condition: Value, yes: Value, no: Value): Value {
  return paired('add', paired('mask', yes, condition), paired('mask', no, not(condition)));
}

export function softmax(x: Value, axis: number, log = false): Value {
  return apply({ kind: 'softmax', log }, [x], endingIn(orderFor([x]), [axisIn(x.shape.length, axis)]));
}
