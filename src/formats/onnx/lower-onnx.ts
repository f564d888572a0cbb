import { sizeOf } from '../../data/dataset.js';
import { type Flow, flowOf, isFlow, type Value } from '../../graph/build/value.js';
import type { Constant } from '../../graph/graph.js';
import { insist, MOST_VALUES } from '../../graph/shapes.js';
import { blaming, refusal, TORCH_EXPORT } from '../model-file.js';
import { Settings } from '../settings.js';
import { FixedBatch } from './fixed-batch.js';
import type { Message } from './message.js';
import { ARITHMETIC } from './operators/arithmetic.js';
import { type Call, numbersIn, type Operator } from './operators/call.js';
import { LAYERS } from './operators/layers.js';
import { LAYOUT } from './operators/layout.js';
import { Resize } from './operators/resize.js';
import { type OnnxGraph, type OnnxNode, parseGraph } from './parse-graph.js';
import { isWhole, readTensor, type StoredTensor } from './tensors.js';

export interface OnnxModel {
  path: string;
  graph: OnnxGraph;
  opset: number;
  tensors: ReadonlyMap<string, StoredTensor>;
}

export const OPERATORS: ReadonlyMap<string, Operator> = new Map(
  Object.entries({ ...ARITHMETIC, ...LAYOUT, ...LAYERS, Resize }),
);

const REMEDY = `Export a float model of plain operators, as with ${TORCH_EXPORT}`;

/** Exporters nest a branch in a branch at most. */
const DEEPEST_BRANCH = 8;

/** The model's output for one sample. */
export function lowerOnnx(model: OnnxModel, input: Flow): Value {
  const [{ name, shape }] = model.graph.inputs;
  const size = shape[0] ?? 1;
  let batch: FixedBatch | undefined;
  if (size > 1) {
    const whole = blaming(model.path, 'its input', REMEDY, () => {
      insist(size <= 1024, `is a batch of ${size}`);
      const sides = input.shape.with(0, size);
      return flowOf({ kind: 'input', inputs: [], shape: [sizeOf(sides)] }, sides);
    });
    batch = new FixedBatch(size, lowerNodes(model, new Map([[name, whole]])));
  }
  const output = lowerNodes(model, new Map([[name, input]]), batch).get(model.graph.outputs[0]);
  if (!output) throw refusal(model.path, 'no node gives its output', 'Copy or export the model again');
  return output;
}

/** Every tensor of the model, by name. */
export function lowerNodes(
  model: OnnxModel,
  inputs: ReadonlyMap<string, Value>,
  batch?: FixedBatch,
): Map<string, Value> {
  const { path, graph, opset } = model;
  const values = new Map(inputs);
  const whole = new Set(
    blaming(path, 'its input', REMEDY, () => graph.inputs.filter(({ type }) => isWhole(type)).map(({ name }) => name)),
  );
  let computed = 0;

  function define(name: string, { shape, values: stored, type, bytes }: StoredTensor, trainable: boolean): void {
    const constant: Constant = { shape, values: stored, ...(trainable && bytes && { origin: { name, moves: [] } }) };
    values.set(name, constant);
    if (isWhole(type)) whole.add(name);
  }

  function valueOf(name: string): Value {
    insist(values.has(name), `reads ${name}, which no earlier node gives`);
    return values.get(name)!;
  }

  /** Only a branch that the input's shape decides, so that every image takes the same. */
  function branch(node: OnnxNode, depth: number): Value[] {
    const [condition] = numbersIn(valueOf(node.inputs[0]));
    insist(depth < DEEPEST_BRANCH, 'lies in too many branches');
    const taken = parseGraph(node.attributes.get(condition ? 'then_branch' : 'else_branch') as Message);
    for (const [name, tensor] of taken.tensors) define(name, readTensor(tensor, new Map()), false);
    for (const inner of taken.nodes) lower(inner, depth + 1);
    taken.outputs.forEach((name, i) => whole.has(name) && whole.add(node.outputs[i]));
    return taken.outputs.map(valueOf);
  }

  function operate(node: OnnxNode): Value[] {
    const operator = OPERATORS.get(node.operator);
    insist(operator, node.operator.includes('.') ? 'is a custom operator' : 'is an operator that is not read');
    const given = node.inputs.map((name) => (name ? valueOf(name) : undefined));
    const takesWhole = node.inputs.map((name) => whole.has(name));
    const settings = new Settings(node.attributes);
    const call: Call = { settings, opset, outputs: node.outputs.length, takesWhole, givesWhole: takesWhole[0] };
    const run = (own: (Value | undefined)[]): Value[] => {
      const results = [operator(own as Value[], call)].flat();
      settings.finish();
      return results;
    };
    const results = batch ? batch.lower(node, given, run) : run(given);
    if (call.givesWhole) node.outputs.forEach((name) => whole.add(name));
    for (const result of results)
      if (!isFlow(result) && !given.some((input) => (input as Constant)?.values === result.values))
        computed += result.values.length;
    insist(computed <= MOST_VALUES, 'makes too large a constant');
    return results;
  }

  function lower(node: OnnxNode, depth: number): void {
    blaming(path, `its node ${node.name} (${node.operator})`, REMEDY, () => {
      const results = node.operator === 'If' ? branch(node, depth) : operate(node);
      // A further output, such as a max-pool's indexes, is refused only where something reads it.
      results.forEach((result, i) => values.set(node.outputs[i], result));
    });
  }

  for (const [name, tensor] of model.tensors) define(name, tensor, true);
  for (const node of graph.nodes) lower(node, 0);
  return values;
}
