import { sizeOf } from '../../data/dataset.js';
import { type Flow, flowOf, isFlow, type Value } from '../../graph/build/value.js';
import type { Constant } from '../../graph/graph.js';
import { insist, MOST_VALUES } from '../../graph/shapes.js';
import { blaming, refusal, TORCH_EXPORT } from '../model-file.js';
import { Settings } from '../settings.js';
import { CONTROLS, type Entry, tensorIn } from './control-flow.js';
import { FixedBatch } from './fixed-batch.js';
import { ARITHMETIC } from './operators/arithmetic.js';
import { type Call, type Operator } from './operators/call.js';
import { LAYERS } from './operators/layers.js';
import { LAYOUT } from './operators/layout.js';
import { Resize } from './operators/resize.js';
import { MOST_NODES, type OnnxGraph, type OnnxNode } from './parse-graph.js';
import { isWhole, readTensor, statedSize, type StoredTensor } from './tensors.js';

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
    batch = new FixedBatch(size, lowerNodes(model, new Map([[name, whole]])), input);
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
  const entries = new Map<string, Entry>();
  let [steps, computed] = [0, 0];

  function define(name: string, { shape, values, type, bytes }: StoredTensor, trainable: boolean): void {
    const value: Constant = { shape, values, ...(trainable && bytes && { origin: { name, moves: [] } }) };
    entries.set(name, { value, isWhole: isWhole(type) });
  }

  function entryOf(name: string): Entry {
    insist(entries.has(name), `reads ${name}, which no earlier node gives`);
    return entries.get(name)!;
  }

  /** An inner graph sees the names around it. */
  function runInner(inner: OnnxGraph, given: Entry[]): Entry[] {
    for (const [name, tensor] of inner.tensors) {
      insist((computed += statedSize(tensor)) <= MOST_VALUES, 'makes too large a constant');
      define(name, readTensor(tensor, new Map()), false);
    }
    inner.inputs.forEach(({ name }, i) => entries.set(name, given[i]));
    inner.nodes.forEach(lower);
    return inner.outputs.map(entryOf);
  }

  function operate(node: OnnxNode, given: (Entry | undefined)[], settings: Settings): Entry[] {
    const operator = OPERATORS.get(node.operator);
    insist(operator, node.operator.includes('.') ? 'is a custom operator' : 'is an operator that is not read');
    const [tensors, takesWhole] = [
      given.map((entry) => entry && tensorIn(entry)),
      given.map((entry) => !!entry?.isWhole),
    ];
    const call: Call = { settings, opset, outputs: node.outputs.length, takesWhole, givesWhole: takesWhole[0] };
    const run = (own: (Value | undefined)[]): Value[] => [operator(own as Value[], call)].flat();
    const results = batch ? batch.lower(node, tensors, run) : run(tensors);
    for (const result of results)
      if (!isFlow(result) && !tensors.some((input) => (input as Constant)?.values === result.values))
        computed += result.values.length;
    insist(computed <= MOST_VALUES, 'makes too large a constant');
    return results.map((value) => ({ value, isWhole: call.givesWhole }));
  }

  function lower(node: OnnxNode): void {
    blaming(path, `its node ${node.name} (${node.operator})`, REMEDY, () => {
      insist(++steps <= MOST_NODES, 'is run too often');
      const [given, settings] = [
        node.inputs.map((name) => (name ? entryOf(name) : undefined)),
        new Settings(node.attributes),
      ];
      const control = CONTROLS.get(node.operator);
      const results = control ? [control(given as Entry[], settings, runInner)].flat() : operate(node, given, settings);
      settings.finish();
      // A further output, such as a max-pool's indexes, is refused only where something reads it.
      results.forEach((result, i) => entries.set(node.outputs[i], result));
    });
  }

  for (const { name, type } of graph.inputs)
    entries.set(name, { value: inputs.get(name)!, isWhole: blaming(path, 'its input', REMEDY, () => isWhole(type)) });
  for (const [name, tensor] of model.tensors) define(name, tensor, true);
  graph.nodes.forEach(lower);
  return new Map([...entries].flatMap(([name, { value }]) => (Array.isArray(value) ? [] : [[name, value]])));
}
