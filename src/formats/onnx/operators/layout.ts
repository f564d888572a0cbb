import { sizeOf } from '../../../data/dataset.js';
import {
  expanded,
  flattened,
  gathered,
  joined,
  padded,
  sliced,
  squeezed,
  tiled,
  unsqueezed,
} from '../../../graph/build/layout.js';
import { constantOf, filled, reshape, transpose, type Value } from '../../../graph/build/value.js';
import type { Shape } from '../../../graph/graph.js';
import { axisIn, checked, insist } from '../../../graph/shapes.js';
import { indexes, sum } from '../../../math/statistics.js';
import type { Message } from '../message.js';
import { isWhole, readTensor } from '../tensors.js';
import { type Call, constantIn, listIn, numbersIn, type Operator } from './call.js';

const axisOf = (x: Value, { settings }: Call, otherwise: number): number =>
  axisIn(x.shape.length, settings.get('axis', otherwise));

function whole(values: number | readonly number[], call: Call): Value {
  call.givesWhole = true;
  return constantOf(values);
}

/** For the ND operators: the rows that lists of indexes name, where the leading axes that they span count as one. */
function rowsNamed(shape: Shape, lists: Value): { rows: number[]; rest: Shape } {
  const [places, depth] = [numbersIn(lists), lists.shape.at(-1)!];
  const rows = indexes(places.length / depth).map((list) =>
    shape.slice(0, depth).reduce((row, side, axis) => row * side + axisIn(side, places[list * depth + axis]), 0),
  );
  return { rows, rest: shape.slice(depth) };
}

export const LAYOUT: Record<string, Operator> = {
  Shape: ([x], call) => whole(x.shape.slice(call.settings.get('start', 0), call.settings.get('end', Infinity)), call),
  Size: ([x], call) => whole(sizeOf(x.shape), call),
  Constant(_, call) {
    const [floats, integers] = ['float', 'int'].map(
      (kind) => call.settings.get<number>(`value_${kind}`) ?? call.settings.get<number[]>(`value_${kind}s`),
    );
    return floats === undefined ? whole(integers ?? [], call) : constantOf(floats);
  },
  ConstantOfShape([shape], call) {
    const given = call.settings.get<Message>('value');
    const tensor = given && readTensor(given, new Map());
    call.givesWhole = tensor !== undefined && isWhole(tensor.type);
    return filled(numbersIn(shape), tensor?.values[0] ?? 0);
  },
  Range(inputs) {
    const [start, end, step] = inputs.map((input) => numbersIn(input)[0]);
    const [count] = checked([Math.max(0, Math.ceil((end - start) / step))]);
    return constantOf(new Float32Array(count).map((_, i) => start + i * step));
  },

  Reshape([x, shape], { settings }) {
    const keepsZeros = settings.get('allowzero', 0);
    return reshape(
      x,
      numbersIn(shape).map((side, axis) => (side === 0 && !keepsZeros ? x.shape[axis] : side)),
    );
  },
  Flatten: ([x], { settings }) => flattened(x, settings.get('axis', 1)),
  Squeeze: ([x, axes], call) => squeezed(x, listIn(axes, call, 'axes')),
  Unsqueeze: ([x, axes], call) => unsqueezed(x, listIn(axes, call, 'axes')!),
  Transpose: ([x], { settings }) => transpose(x, settings.get('perm', indexes(x.shape.length).reverse())),
  Expand: ([x, shape]) => expanded(x, numbersIn(shape)),
  Tile: ([x, repeats]) => tiled(x, numbersIn(repeats)),
  Concat: (inputs, { settings }) => joined(inputs, settings.get('axis', 0)),
  Gather: ([x, places], call) => gathered(x, axisOf(x, call, 0), constantIn(places)),
  GatherND([x, lists], { settings }) {
    insist(settings.get('batch_dims', 0) === 0, 'has batch_dims, which is not read');
    const { rows, rest } = rowsNamed(x.shape, lists);
    return gathered(reshape(x, [-1, ...rest]), 0, { shape: lists.shape.slice(0, -1), values: rows });
  },
  ScatterND([x, lists, updates], { settings }) {
    settings.choose('reduction', 'none', { none: true });
    const { rows, rest } = rowsNamed(x.shape, lists);
    const [old, fresh] = [x, updates].map((part) => reshape(part, [-1, ...rest]));
    const values = indexes(checked([old.shape[0]], 2 ** 20)[0]);
    rows.forEach((row, i) => (values[row] = old.shape[0] + i));
    return reshape(gathered(joined([old, fresh], 0), 0, { shape: [values.length], values }), x.shape);
  },
  Slice([x, ...given], call) {
    const [starts, ends, axes, steps] = ['starts', 'ends', 'axes', 'steps'].map((name, i) =>
      listIn(given[i], call, name),
    );
    return starts!.reduce(
      (y, start, i) => sliced(y, axisIn(x.shape.length, axes?.[i] ?? i), start, ends![i], steps?.[i]),
      x,
    );
  },
  Split([x, given], call) {
    const [axis, count] = [axisOf(x, call, 0), call.settings.get('num_outputs', call.outputs)];
    insist(count === call.outputs, `makes ${count} parts for ${call.outputs} outputs`);
    const lengths = listIn(given, call, 'split') ?? Array<number>(count).fill(Math.ceil(x.shape[axis] / count));
    return indexes(count).map((i) => sliced(x, axis, sum(lengths.slice(0, i)), sum(lengths.slice(0, i + 1))));
  },
  Pad([x, given, value, listed], call) {
    const pads = listIn(given, call, 'pads')!;
    const axes = listed ? numbersIn(listed) : indexes(x.shape.length);
    const [mode, fill = 0] = [
      call.settings.get('mode', 'constant'),
      value ? numbersIn(value)[0] : call.settings.get('value', 0),
    ];
    return axes.reduce(
      (y, axis, i) => padded(y, axisIn(x.shape.length, axis), pads[i], pads[axes.length + i], mode, fill),
      x,
    );
  },
  DepthToSpace([x], { settings }) {
    const [[count, , height, width], side] = [x.shape, settings.get('blocksize', 1)];
    const blocks = settings.choose('mode', 'DCR', { DCR: true, CRD: false })
      ? transpose(reshape(x, [count, side, side, -1, height, width]), [0, 3, 4, 1, 5, 2])
      : transpose(reshape(x, [count, -1, side, side, height, width]), [0, 1, 4, 2, 5, 3]);
    return reshape(blocks, [count, -1, height * side, width * side]);
  },
  SpaceToDepth([x], { settings }) {
    const [[count, channels, height, width], side] = [x.shape, settings.get('blocksize', 1)];
    const blocks = reshape(x, [count, channels, height / side, side, width / side, side]);
    return reshape(transpose(blocks, [0, 3, 5, 1, 2, 4]), [count, -1, height / side, width / side]);
  },
};
