import { curved, dropout, paired, relu, softmax } from '../../../graph/build/arithmetic.js';
import type { Value } from '../../../graph/build/value.js';
import { insist } from '../../../graph/shapes.js';
import { SINCE_KERAS_3 } from '../namesakes.js';
import { axesOf, type Layer } from './call.js';

/** keras.activations, with their default arguments. */
const FUNCTIONS: Record<string, (x: Value, isKeras3: boolean) => Value> = {
  linear: (x) => x,
  relu,
  relu6: (x) => curved(x, 'clip', 0, 6),
  leaky_relu: (x) => curved(x, 'leaky', 0.2),
  elu: (x) => curved(x, 'elu', 1, 1),
  celu: (x) => curved(x, 'elu', 1, 1),
  selu: (x) => curved(x, 'elu', 1.6732632423543772, 1.0507009873554805),
  gelu: (x) => curved(x, 'gelu'),
  silu: (x) => curved(x, 'silu'),
  swish: (x) => curved(x, 'silu'),
  hard_silu: (x) => curved(x, 'hardSwish'),
  hard_swish: (x) => curved(x, 'hardSwish'),
  hard_sigmoid: (x, isKeras3) => curved(x, 'hardSigmoid', isKeras3 ? 1 / 6 : 0.2, 0.5),
  hard_tanh: (x) => curved(x, 'clip', -1, 1),
  mish: (x) => paired('multiply', x, curved(curved(x, 'softplus'), 'tanh')),
  softplus: (x) => curved(x, 'softplus'),
  softsign: (x) => paired('divide', x, paired('add', curved(x, 'abs'), 1)),
  tanh: (x) => curved(x, 'tanh'),
  sigmoid: (x) => curved(x, 'sigmoid'),
  exponential: (x) => curved(x, 'exp'),
  softmax: (x) => softmax(x, -1),
  log_softmax: (x) => softmax(x, -1, true),
};

export function activated(x: Value, name: string, isKeras3: boolean): Value {
  insist(Object.hasOwn(FUNCTIONS, name), `has the activation ${name}, which is not read`);
  insist(isKeras3 || !SINCE_KERAS_3.test(name), `has a custom activation ${name}, whose code is not in the file`);
  return FUNCTIONS[name](x, isKeras3);
}

const below = (x: Value): Value => curved(x, 'clip', -Infinity, 0);

/** A spatial dropout drops single values here, as in a layers model. */
const Dropout: Layer = (x, { settings }) => {
  settings.pass(/^data_format$/);
  return dropout(x, settings.get('rate', 0));
};

export const ACTIVATION_LAYERS: Record<string, Layer> = {
  Activation: (x, call) => call.activate(x),
  ReLU(x, { settings }) {
    const [slope, threshold] = ['negative_slope', 'threshold'].map((name) => settings.get(name, 0));
    const ceiling = settings.get('max_value', Infinity);
    if (threshold === 0 && ceiling === Infinity && slope) return curved(x, 'leaky', slope);
    const passed = threshold ? paired('mask', x, paired('less', threshold, x)) : x;
    const above = threshold && ceiling === Infinity ? passed : curved(passed, 'clip', 0, ceiling);
    return slope ? paired('add', above, paired('multiply', below(paired('subtract', x, threshold)), slope)) : above;
  },
  LeakyReLU: (x, { settings }) => curved(x, 'leaky', settings.get('negative_slope', settings.get('alpha', 0.3))),
  ELU: (x, { settings }) => curved(x, 'elu', settings.get('alpha', 1), 1),
  PReLU(x, call) {
    // The weight's shape says the same.
    call.settings.pass(/^shared_axes$/);
    return paired('add', relu(x), paired('multiply', below(x), call.weight()));
  },
  Softmax(x, { settings }) {
    const axes = axesOf(x, settings);
    insist(axes.length === 1, 'works on several axes');
    return softmax(x, axes[0]);
  },
  Dropout,
  SpatialDropout1D: Dropout,
  SpatialDropout2D: Dropout,
};
