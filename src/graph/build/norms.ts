import { sizeOf } from '../../data/dataset.js';
import { indexes } from '../../math/statistics.js';
import type { Shape } from '../graph.js';
import { axisIn, broadcast, insist, sameShape, written } from '../shapes.js';
import { curved, paired } from './arithmetic.js';
import { apply, endingIn, ofOneRank, orderFor, pick, reshape, type Value } from './value.js';
import { reduced } from './windows.js';

/** gamma·x + beta, which broadcast to `x`. */
export function scaled(x: Value, gamma?: Value, beta?: Value): Value {
  for (const part of [gamma, beta].filter((one) => one !== undefined)) {
    const [whole, own] = ofOneRank([x, part]);
    insist(sameShape(broadcast(whole.shape, own.shape), x.shape), `has a weight of shape ${written(part.shape)}`);
  }
  const product = gamma ? paired('multiply', x, gamma) : x;
  return beta ? paired('add', product, beta) : product;
}

/** To a mean of 0 and a variance of 1 over some axes. */
export function standardised(x: Value, axes: Shape, epsilon: number): Value {
  insist(epsilon >= 0, `has an epsilon of ${epsilon}`);
  const own = axes.map((axis) => axisIn(x.shape.length, axis));
  const order = orderFor([x]);
  const last = order.filter((axis) => own.includes(axis));
  return apply({ kind: 'standardise', length: sizeOf(pick(x.shape, last)), epsilon }, [x], endingIn(order, last));
}

/** The mean over some axes, and one over the deviation about it. */
export function momentsOf(x: Value, axes: Shape, epsilon: number): [mean: Value, inverseDeviation: Value] {
  const mean = reduced(x, 'mean', axes, true);
  const centred = paired('subtract', x, mean);
  return [
    mean,
    curved(paired('add', reduced(paired('multiply', centred, centred), 'mean', axes, true), epsilon), 'power', -0.5),
  ];
}

/** As in GroupNorm (Wu & He 2018): each sample's groups of channels are standardised over all their values. */
export function standardisedGroups(x: Value, axis: number, groups: number, epsilon: number): Value {
  const at = axisIn(x.shape.length, axis);
  const split = reshape(x, x.shape.toSpliced(at, 1, groups, -1));
  const axes = indexes(split.shape.length).filter((other) => other !== 0 && other !== at);
  return reshape(standardised(split, axes, epsilon), x.shape);
}
