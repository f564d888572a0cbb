// Between them these use every operation of the table.
import { curved, paired, softmax, where } from '../../src/graph/build/arithmetic.js';
import { joined, padded, sliced } from '../../src/graph/build/layout.js';
import { standardised } from '../../src/graph/build/norms.js';
import { einsum } from '../../src/graph/build/products.js';
import { reshape, transpose } from '../../src/graph/build/value.js';
import { reduced } from '../../src/graph/build/windows.js';

export const SHAPE = [1, 3, 2, 4];
const positive = (y) => paired('add', curved(y, 'abs'), 0.5);
const row = (y) => sliced(y, 1, 1, 2);

const CURVES = 'abs erf exp gelu hardSwish sigmoid silu softplus tanh tanhGelu'.split(' ');
export const STEPS = {
  ...Object.fromEntries(CURVES.map((name) => [name, (y) => curved(y, name)])),
  ...Object.fromEntries(
    ['clip', 'elu', 'hardSigmoid', 'leaky'].map((name) => [name, (y) => curved(y, name, -0.3, 0.6)]),
  ),
  ...Object.fromEntries(['log', 'power'].map((name) => [name, (y) => curved(positive(y), name, -0.5)])),
  ...Object.fromEntries(
    'add subtract multiply divide power max min'
      .split(' ')
      .map((name) => [name, (y) => paired(name, positive(y), curved(row(y), 'sigmoid'))]),
  ),
  where: (y) => where(paired('less', y, 0.3), y, curved(row(y), 'tanh')),
  softmax: (y) => softmax(y, 1),
  logSoftmax: (y) => softmax(y, 2, true),
  standardise: (y) => standardised(y, [1, 3], 0.1),
  maximum: (y) => reduced(y, 'max', [2], false),
  padding: (y) => padded(padded(transpose(y, [0, 3, 1, 2]), 1, 2, -1, 'reflect'), 3, 1, 1, 'constant', 2),
  ...Object.fromEntries(
    [
      [0, 2, 1, 3],
      [0, 3, 2, 1],
      [0, 2, 3, 1],
    ].map((order) => [
      `a transposition by ${order} of what is read again`,
      (y) => paired('multiply', reshape(y, [1, 24]), reshape(transpose(y, order), [1, 24])),
    ]),
  ),
  'rows of an odd length': (y) => softmax(standardised(padded(reshape(y, [1, 4, 6]), 2, 0, 1, 'reflect'), [2], 0.1), 2),
  'a join and a mean': (y) => reduced(joined([curved(y, 'tanh'), y, y], 2), 'mean', [1], false),
  product: (y) => einsum('bhic,bhjc->bjih', [y, curved(y, 'tanh')]),
};
