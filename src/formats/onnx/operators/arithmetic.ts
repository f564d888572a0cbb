import { curved, not, paired, relu, softmax, where } from '../../../graph/build/arithmetic.js';
import { flattened } from '../../../graph/build/layout.js';
import { einsum, matMul } from '../../../graph/build/products.js';
import { reshape, type Value } from '../../../graph/build/value.js';
import { reduced } from '../../../graph/build/windows.js';
import type { Curve } from '../../../graph/operations/curves.js';
import type { PairingName } from '../../../graph/operations/pairings.js';
import { axisIn } from '../../../graph/shapes.js';
import { indexes } from '../../../math/statistics.js';
import { BOOLEAN, isWhole } from '../tensors.js';
import { type Call, listIn, numbersIn, type Operator } from './call.js';

const curve =
  (name: Curve['name'], a?: number): Operator =>
  ([x]) =>
    curved(x, name, a);

const pairing =
  (name: PairingName): Operator =>
  (inputs) =>
    inputs.reduce((a, b) => paired(name, a, b));

/** Whole numbers stay whole. */
const rounded = (x: Value, { givesWhole }: Call): Value => (givesWhole ? curved(x, 'truncate') : x);

function test(compare: (a: Value, b: Value) => Value): Operator {
  return ([a, b], call) => {
    call.givesWhole = true;
    return compare(a, b);
  };
}

function cast(x: Value, toWhole: boolean, call: Call): Value {
  call.settings.pass(/^(saturate|round_mode)$/);
  call.givesWhole = toWhole;
  return call.takesWhole[0] ? x : rounded(x, call);
}

function softmaxOf(log: boolean): Operator {
  return ([x], { settings, opset }) => {
    if (opset >= 13) return softmax(x, settings.get('axis', -1), log);
    return reshape(softmax(flattened(x, axisIn(x.shape.length, settings.get('axis', 1))), 1, log), x.shape);
  };
}

type Reduce = (x: Value, how: Parameters<typeof reduced>[1]) => Value;

function reduction(formula: (x: Value, reduce: Reduce) => Value): Operator {
  return ([x, given], call) => {
    const [listed = [], keeps] = [listIn(given, call, 'axes'), call.settings.get('keepdims', 1) !== 0];
    const axes = call.settings.get('noop_with_empty_axes', 0) || listed.length > 0 ? listed : indexes(x.shape.length);
    return rounded(
      formula(x, (y, how) => reduced(y, how, axes, keeps)),
      call,
    );
  };
}

const negative = (x: Value): Value => paired('multiply', x, -1);

export const ARITHMETIC: Record<string, Operator> = {
  Abs: curve('abs'),
  Ceil: curve('ceil'),
  Erf: curve('erf'),
  Exp: curve('exp'),
  Floor: curve('floor'),
  HardSwish: curve('hardSwish'),
  Log: curve('log'),
  Reciprocal: curve('power', -1),
  Sigmoid: curve('sigmoid'),
  Softplus: curve('softplus'),
  Sqrt: curve('power', 0.5),
  Tanh: curve('tanh'),
  Neg: ([x]) => negative(x),
  Relu: ([x]) => relu(x),
  LeakyRelu: ([x], { settings }) => curved(x, 'leaky', settings.get('alpha', 0.01)),
  PRelu: ([x, slope]) => paired('add', relu(x), paired('multiply', curved(x, 'clip', -Infinity, 0), slope)),
  Elu: ([x], { settings }) => curved(x, 'elu', settings.get('alpha', 1), 1),
  Selu: ([x], { settings }) => curved(x, 'elu', settings.get('alpha', 1.6732632), settings.get('gamma', 1.050701)),
  Gelu: ([x], { settings }) =>
    curved(x, settings.choose('approximate', 'none', { none: 'gelu', tanh: 'tanhGelu' } as const)),
  HardSigmoid: ([x], { settings }) => curved(x, 'hardSigmoid', settings.get('alpha', 0.2), settings.get('beta', 0.5)),
  Mish: ([x]) => paired('multiply', x, curved(curved(x, 'softplus'), 'tanh')),
  Softsign: ([x]) => paired('divide', x, paired('add', curved(x, 'abs'), 1)),
  Clip: ([x, low, high], { settings }) =>
    curved(
      x,
      'clip',
      low ? numbersIn(low)[0] : settings.get('min', -Infinity),
      high ? numbersIn(high)[0] : settings.get('max', Infinity),
    ),
  Softmax: softmaxOf(false),
  LogSoftmax: softmaxOf(true),

  Add: pairing('add'),
  Sum: pairing('add'),
  Sub: pairing('subtract'),
  Mul: pairing('multiply'),
  Max: pairing('max'),
  Min: pairing('min'),
  Mean: (inputs, call) => paired('divide', pairing('add')(inputs, call) as Value, inputs.length),
  Div: ([a, b], call) => rounded(paired('divide', a, b), call),
  Pow: ([a, b], call) => rounded(paired('power', a, b), call),
  Mod([a, b], { settings }) {
    const quotient = curved(paired('divide', a, b), settings.get('fmod', 0) ? 'truncate' : 'floor');
    return paired('subtract', a, paired('multiply', quotient, b));
  },
  MatMul: ([a, b]) => matMul(a, b),
  Einsum: (inputs, { settings }) => einsum(settings.get('equation', ''), inputs),

  Equal: test((a, b) => paired('equal', a, b)),
  Less: test((a, b) => paired('less', a, b)),
  Greater: test((a, b) => paired('less', b, a)),
  LessOrEqual: test((a, b) => not(paired('less', b, a))),
  GreaterOrEqual: test((a, b) => not(paired('less', a, b))),
  IsNaN: test((x) => curved(x, 'isNaN')),
  Not: test(not),
  And: pairing('min'),
  Or: pairing('max'),
  Where([condition, yes, no], call) {
    call.givesWhole = call.takesWhole[1];
    return where(condition, yes, no);
  },
  Cast([x], call) {
    const to = call.settings.get('to', 0);
    return cast(to === BOOLEAN ? not(not(x)) : x, isWhole(to), call);
  },
  CastLike: ([x], call) => cast(x, call.takesWhole[1], call),

  ReduceMean: reduction((x, reduce) => reduce(x, 'mean')),
  ReduceSum: reduction((x, reduce) => reduce(x, 'sum')),
  ReduceMax: reduction((x, reduce) => reduce(x, 'max')),
  ReduceMin: reduction((x, reduce) => negative(reduce(negative(x), 'max'))),
  ReduceL2: reduction((x, reduce) => curved(reduce(paired('multiply', x, x), 'sum'), 'power', 0.5)),
};
