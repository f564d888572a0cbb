import type { Constant, Tensor } from '../../graph/graph.js';
import type { Place } from './lower-keras.js';

/** A stored weight: Keras's name for it, such as `base/conv2d/kernel:0`, and the key that its file has it under. */
export interface NamedWeight extends Tensor {
  name: string;
  key: string;
}

/** The order in which Keras's layers make their weights, which a converter need not have kept. */
const [PARTS, ROLES] = [
  'query key value attention_output',
  'depthwise_kernel kernel pointwise_kernel bias gamma beta moving_mean moving_variance mean variance count',
].map((names) => names.split(' '));

function inKerasOrder(weights: NamedWeight[], hasParts: boolean): NamedWeight[] {
  const rank = ({ name }: NamedWeight): number => {
    const [role, part] = name.replace(/:0$/, '').split('/').reverse();
    return ROLES.indexOf(role) + (hasParts ? ROLES.length * PARTS.indexOf(part) : 0);
  };
  return weights.sort((a, b) => rank(a) - rank(b));
}

export const asConstant = ({ shape, values }: Tensor, key: string): Constant => ({
  shape,
  values,
  origin: { name: key, moves: [] },
});

/**
 * A layer's weights, in order, from a list that holds other layers' too. Two nested models may hold layers of one name:
 * then those are taken that lie under the most of the same models.
 */
export function weightsNamed(all: readonly NamedWeight[], { layer, models }: Place): NamedWeight[] {
  const depth = layer.class_name === 'MultiHeadAttention' ? 2 : 1;
  const found = all.flatMap((weight) => {
    const parts = `/${weight.name}`.split(`/${layer.config.name}/`);
    const shared = models.filter((model) => `${parts[0]}/`.includes(`/${model}/`)).length;
    return parts.length > 1 && parts.at(-1)!.split('/').length === depth ? [{ weight, shared }] : [];
  });
  // Keras 2 saves these without the layer's name.
  if (found.length === 0 && layer.class_name === 'Normalization' && layer.config.mean == null)
    return inKerasOrder(
      all.filter(({ name }) => /^(mean|variance|count)(:0)?$/.test(name)),
      false,
    );
  const most = Math.max(...found.map(({ shared }) => shared));
  return inKerasOrder(
    found.filter(({ shared }) => shared === most).map(({ weight }) => weight),
    depth > 1,
  );
}
