import { sizeOf } from '../../data/dataset.js';
import type { TableOperation, Tensor } from '../graph.js';
import { checked } from '../shapes.js';
import { curve } from './curves.js';
import { concat, constant, resample, transpose } from './layout.js';
import { pairing } from './pairings.js';
import { product } from './product.js';
import { maximum, softmax, standardise } from './rows.js';
import type { Rule } from './rule.js';

/** What the readers make every layer and operator of, besides the operations that have kernels. */
const TABLE: { [Kind in TableOperation['kind']]: Rule<Kind> } = {
  constant,
  curve,
  pairing,
  transpose,
  resample,
  concat,
  maximum,
  product,
  softmax,
  standardise,
};

export function ruleFor({ kind }: TableOperation): Rule<TableOperation['kind']> {
  return TABLE[kind] as Rule<TableOperation['kind']>;
}

/** An operation's result, as a new tensor. */
export function compute(operation: TableOperation, inputs: readonly Tensor[]): Tensor {
  const rule = ruleFor(operation);
  const shapes = inputs.map(({ shape }) => shape);
  const shape = checked(rule.shape(operation, shapes));
  const result = { shape, values: new Float32Array(sizeOf(shape)) };
  if (result.values.length > 0) rule.forward(operation, inputs, result);
  return result;
}
