import { sizeOf } from '../../../data/dataset.js';
import { curved, normalised, paired, softmax } from '../../../graph/build/arithmetic.js';
import { momentsOf, scaled, standardised, standardisedGroups } from '../../../graph/build/norms.js';
import { dense, einsum, matMul } from '../../../graph/build/products.js';
import { reshape, transpose, type Value } from '../../../graph/build/value.js';
import type { Constant, Shape } from '../../../graph/graph.js';
import { insist, sameShape } from '../../../graph/shapes.js';
import { indexes } from '../../../math/statistics.js';
import { asValue } from '../arguments.js';
import { axesOf, type Call, type Layer, shapeAlong } from './call.js';

export function biasOf(call: Call, shape?: Shape): Constant | undefined {
  return call.settings.get('use_bias', true) ? call.weight(shape) : undefined;
}

function gammaAndBeta(call: Call, shape: Shape): (Constant | undefined)[] {
  return ['scale', 'center'].map((name) => (call.settings.get(name, true) ? reshape(call.weight(), shape) : undefined));
}

function onlyAxis(x: Value, call: Call): number {
  const axes = axesOf(x, call.settings);
  insist(axes.length === 1, 'works on several axes');
  return axes[0];
}

/** Over all the axes between the batch and the channels (Vaswani et al. 2017, section 3.2). */
const MultiHeadAttention: Layer = (query, call) => {
  const { settings, named, positional } = call;
  const value = asValue(positional[1] ?? named.get('value'));
  const key = asValue(positional[2] ?? named.get('key') ?? value);
  const between = indexes(query.shape.length - 1).slice(1);
  const axes = [settings.get<number | number[]>('attention_axes') ?? between].flat();
  insist(sameShape(axes, between), 'attends along only some axes');
  // The weights' shapes say the same as these.
  settings.pass(/^(dropout|value_dim|output_shape|(query|key|value)_shape)$/);
  const [heads, width] = [settings.get('num_heads', 1), settings.get('key_dim', 1)];
  const [queries, keys, values] = [query, key, value].map((x) => {
    const projected = dense(x, reshape(call.weight(), [x.shape.at(-1)!, -1]), biasOf(call));
    return transpose(reshape(projected, [sizeOf(x.shape.slice(0, -1)), heads, -1]), [1, 0, 2]);
  });
  const scores = matMul(paired('multiply', queries, width ** -0.5), transpose(keys, [0, 2, 1]));
  const mixed = reshape(transpose(matMul(softmax(scores, -1), values), [1, 0, 2]), query.shape.with(-1, -1));
  const kernel = call.weight();
  const y = dense(mixed, reshape(kernel, [mixed.shape.at(-1)!, -1]), biasOf(call));
  return reshape(y, [...query.shape.slice(0, -1), ...kernel.shape.slice(2)]);
};

export const WEIGHTED_LAYERS: Record<string, Layer> = {
  Dense(x, call) {
    const units = call.settings.get('units', 0);
    return call.activate(dense(x, call.weight([x.shape.at(-1)!, units]), biasOf(call, [units])));
  },
  EinsumDense(x, call) {
    const [equation, biasAxes] = [call.settings.get('equation', ''), call.settings.get('bias_axes', '')];
    call.settings.pass(/^output_shape$/);
    const y = einsum(equation, [x, call.weight()]);
    if (!biasAxes) return call.activate(y);
    const bias = call.weight();
    const trailing = equation.endsWith('...') ? y.shape.length - equation.split('->')[1].length + 3 : 0;
    return call.activate(scaled(y, undefined, reshape(bias, [...bias.shape, ...Array(trailing).fill(1)])));
  },
  MultiHeadAttention,
  /** ConvNeXt's, of keras.applications. */
  LayerScale(x, call) {
    call.settings.pass(/^init_values$/);
    return scaled(x, call.weight([call.settings.get('projection_dim', 0)]));
  },

  BatchNormalization(x, call) {
    const { settings } = call;
    settings.pass(/^(synchronized|renorm_momentum|fused)$/);
    const axis = onlyAxis(x, call);
    const [gamma, beta] = gammaAndBeta(call, [-1]);
    const [mean, variance] = [call.weight(), call.weight()];
    const [epsilon, momentum] = [settings.get('epsilon', 1e-3), settings.get('momentum', 0.99)];
    return normalised(x, axis, { gamma, beta, mean, variance, epsilon, momentum: call.frozen ? undefined : momentum });
  },
  LayerNormalization(x, call) {
    const [axes, epsilon] = [axesOf(x, call.settings), call.settings.get('epsilon', 1e-3)];
    if (!call.settings.get('rms_scaling', false))
      return scaled(standardised(x, axes, epsilon), ...gammaAndBeta(call, shapeAlong(x, axes)));
    // Despite its name, this divides by the deviation about the mean.
    call.settings.pass(/^(scale|center)$/);
    const y = paired('multiply', x, momentsOf(x, axes, epsilon)[1]);
    return scaled(y, reshape(call.weight(), shapeAlong(x, axes)));
  },
  GroupNormalization(x, call) {
    const [axis, groups] = [onlyAxis(x, call), call.settings.get('groups', 32)];
    const y = standardisedGroups(x, axis, groups === -1 ? x.shape[axis] : groups, call.settings.get('epsilon', 1e-3));
    return scaled(y, ...gammaAndBeta(call, shapeAlong(x, [axis])));
  },
  Normalization(x, call) {
    const { settings } = call;
    const shape = shapeAlong(x, axesOf(x, settings, []));
    const isAdapted = settings.get('mean') === undefined;
    const [mean, variance] = ['mean', 'variance'].map((name) => {
      // Without its origin: what was measured on the data is not to be trained.
      const { values } = (isAdapted ? call.weight() : asValue(settings.get(name))) as Constant;
      return reshape({ shape: [values.length], values }, values.length > 1 ? shape : []);
    });
    if (isAdapted) call.weight([]);
    const deviation = paired('max', curved(variance, 'power', 0.5), 1e-7);
    if (settings.get('invert', false)) return scaled(x, deviation, mean);
    return paired('divide', paired('subtract', x, mean), deviation);
  },
};
