// Layers of several inputs, and the operations that `x + y` and keras.ops leave in a model.
import { paired } from '../../../graph/build/arithmetic.js';
import { gathered, joined, sliced, unsqueezed } from '../../../graph/build/layout.js';
import { reshape, transpose, type Value } from '../../../graph/build/value.js';
import { reduced } from '../../../graph/build/windows.js';
import type { PairingName } from '../../../graph/operations/pairings.js';
import { axisIn, insist } from '../../../graph/shapes.js';
import { asValue } from '../arguments.js';
import { axesOf, type Call, type Layer } from './call.js';

/** A layer takes a list, and an operation of the same name two arguments. */
function operandsOf({ positional, named }: Call): Value[] {
  const second = positional[1] ?? named.get('y') ?? named.get('x2') ?? named.get('bias');
  if (second !== undefined) return [positional[0], second].map(asValue);
  const values = [positional[0]].flat().map(asValue);
  const rank = Math.max(...values.map(({ shape }) => shape.length));
  // A layer lines up the batches.
  return values.map((x) => reshape(x, x.shape.toSpliced(1, 0, ...Array(rank - x.shape.length).fill(1))));
}

const merging =
  (name: PairingName): Layer =>
  (_, call) =>
    operandsOf(call).reduce((a, b) => paired(name, a, b));

/** The graph holds one sample, so it must not reach across the batch. */
function pastBatch(rank: number, axis: number): number {
  insist(axisIn(rank, axis) > 0, 'works along the batch');
  return axis;
}

type Index = '...' | number | null | { start: number | null; stop: number | null; step: number | null };

/** NumPy's indexing, by numbers and slices. */
function indexed(x: Value, key: unknown): Value {
  const parts = [key].flat() as Index[];
  const spare = x.shape.length - parts.filter((part) => part !== null && part !== '...').length;
  let axis = 0;
  return parts.reduce((y, part) => {
    if (part === null) return unsqueezed(y, [axis++]);
    if (typeof part === 'number') return gathered(y, pastBatch(y.shape.length, axis), { shape: [], values: [part] });
    axis += part === '...' ? spare : 1;
    if (part === '...') return y;
    insist('stop' in part, 'has an index that is no number or slice');
    return sliced(y, axis - 1, part.start ?? undefined, part.stop ?? undefined, part.step ?? 1);
  }, x);
}

function reduction(how: Parameters<typeof reduced>[1]): Layer {
  return (x, { settings }) => {
    const axes = axesOf(x, settings, [0]).map((axis) => pastBatch(x.shape.length, axis));
    return reduced(x, how, axes, settings.get('keepdims', false));
  };
}

/** Keras 2's operations, by their function. */
const FUNCTIONS: Record<string, Layer> = {
  '__operators__.add': merging('add'),
  'math.add': merging('add'),
  'math.subtract': merging('subtract'),
  'math.multiply': merging('multiply'),
  'math.truediv': merging('divide'),
  'math.divide': merging('divide'),
  'nn.bias_add': (x, call) => call.named.choose('data_format', 'NHWC', { NHWC: merging('add') })(x, call),
  '__operators__.getitem': (x, { named }) => indexed(x, named.get('slice_spec')),
};

const byFunction: Layer = (x, call) => call.settings.choose('function', '', FUNCTIONS)(x, call);

export const MERGING_LAYERS: Record<string, Layer> = {
  Add: merging('add'),
  Subtract: merging('subtract'),
  Multiply: merging('multiply'),
  Divide: merging('divide'),
  TrueDivide: merging('divide'),
  Maximum: merging('max'),
  Minimum: merging('min'),
  Average: (x, call) => paired('divide', merging('add')(x, call), operandsOf(call).length),
  Concatenate: (x, call) => joined(operandsOf(call), pastBatch(x.shape.length, call.settings.get('axis', -1))),
  Stack(x, call) {
    const axis = pastBatch(x.shape.length + 1, call.settings.get('axis', 0));
    return joined(
      operandsOf(call).map((part) => unsqueezed(part, [axis])),
      axis,
    );
  },
  GetItem: (x, { positional }) => indexed(x, positional[1]),
  Transpose: (x, { settings }) => transpose(x, settings.get<number>('axes', [])),
  Mean: reduction('mean'),
  Sum: reduction('sum'),
  Max: reduction('max'),
  TFOpLambda: byFunction,
  SlicingOpLambda: byFunction,
};
