// A graph model stays opaque, but is cut where the defences read: `execute` takes and gives any inner node by name.
import type { GraphModel } from '@tensorflow/tfjs-converter';
import * as tf from '@tensorflow/tfjs-core';
import { nodesBetween } from '../../graph/graph.js';
import { CounterpoisonError } from '../../support/error.js';
import { isMap } from './landmarks.js';
import { logitsOfChances } from './logits.js';
import { asVariable, type Node, type OtherNode } from './network.js';

/** A node of the converter's parsed graph, which it has no public type for. */
interface Operation {
  name: string;
  op: string;
  inputs: Operation[];
  inputNames: string[];
  attrParams: { fusedOps?: { value: string[] } };
}

const RESHAPES = /^(Identity|IdentityN|Reshape|Squeeze)$/;
const KERNELS = /MatMul|Conv2D|Conv2d/;

function graphOf(model: GraphModel): Record<'inputs' | 'outputs', Operation[]> & { nodes: Record<string, Operation> } {
  return (model as unknown as { executor: { graph: ReturnType<typeof graphOf> } }).executor.graph;
}

/** The operations from the output back to the input, by each one's first operand that depends on the input. */
function spineOf(model: GraphModel): Operation[] {
  const graph = graphOf(model);
  const seen = new Set<Operation>();
  const pathFrom = (operation: Operation): Operation[] | undefined => {
    if (operation.name === graph.inputs[0].name) return [];
    if (seen.has(operation) || operation.op === 'Shape') return undefined;
    seen.add(operation);
    for (const source of operation.inputs) {
      const rest = pathFrom(source);
      if (rest) return [operation, ...rest];
    }
    return undefined;
  };
  return pathFrom(graph.outputs[0]) ?? [];
}

/** The names of the constants that a graph model uses as kernels, biases, and BatchNorm's scales and shifts. */
export function kernelNames(model: GraphModel): Set<string> {
  const behind = (operation: Operation): Operation =>
    operation.op === 'Identity' ? behind(operation.inputs[0]) : operation;
  const operands = Object.values(graphOf(model).nodes)
    .filter(({ op }) => KERNELS.test(op) || /^(BiasAdd|FusedBatchNorm)/.test(op))
    .flatMap(({ inputs }) => inputs.slice(1, 3).map((operand) => behind(operand).name));
  return new Set(operands.filter((name) => model.weights[name]?.[0].dtype === 'float32'));
}

/** A graph model as nodes on top of `input`. Unless it is a `base`, they end before its softmax or sigmoid. */
export function lowerGraph(model: GraphModel, input: Node, base: boolean): Node {
  const spine = spineOf(model);
  const last = spine.findIndex(({ op }) => !RESHAPES.test(op));
  if (!base && /^(Softmax|Sigmoid)$/.test(spine[last]?.op)) spine.splice(0, last + 1);
  const [{ name: inputName, shape: declared }] = model.inputs;
  const batch = Math.max(0, declared?.[0] ?? 0);
  const execute = (from: string, x: tf.Tensor, to: string[]): tf.Tensor[] => [model.execute({ [from]: x }, to)].flat();
  const probe = (from: string, shape: readonly number[], to: string[]): number[][] =>
    tf.tidy(() => execute(from, tf.zeros([batch || 1, ...shape]), to).map((tensor) => tensor.shape.slice(1)));
  const shapes = explained(() =>
    probe(
      inputName,
      input.shape,
      spine.map(({ name }) => name),
    ),
  );

  const kernel = base ? -1 : spine.findIndex(({ op }) => KERNELS.test(op));
  const map = shapes.findIndex((shape) => isMap({ shape }));
  const cuts = [...new Set([map, kernel, kernel + 1])]
    .filter((at) => at > 0 && at < spine.length)
    .sort((a, b) => b - a);
  // A cut holds only if no other path, such as a skip connection, goes round it.
  const holds = (at: number): boolean => succeeds(() => probe(spine[at].name, shapes[at], [spine[0].name]));

  const settings = (): unknown =>
    Object.values(graphOf(model).nodes).map(({ name, op, inputNames, attrParams }) => [
      name,
      op,
      inputNames,
      attrParams,
    ]);

  // Only the copy that fine-tuning makes has any.
  const variables = new Map(
    Object.entries(model.weights).flatMap(([name, [weight]]) =>
      weight instanceof tf.Variable ? [[name, asVariable(weight)]] : [],
    ),
  );
  const { nodes } = graphOf(model);

  let [node, from]: [Node, string] = [input, inputName];
  for (const at of [...cuts.filter(holds), 0]) {
    const [source, { name }] = [from, spine[at]];
    const run = (x: tf.Tensor): tf.Tensor => execute(source, x, [name])[0];
    const apply: OtherNode['apply'] = ([x]) => (batch ? inFixedBatches(x, batch, run) : run(x));
    const trainable = nodesBetween(nodes[source], [spine[at]]).flatMap(
      (operation) => variables.get(operation.name) ?? [],
    );
    const mixes = at === kernel;
    node = { kind: 'other', name: 'graph', inputs: [node], shape: shapes[at], apply, settings, trainable, mixes };
    from = name;
  }
  const fusedSigmoid =
    !base && spine.find(({ op }) => !RESHAPES.test(op))?.attrParams.fusedOps?.value.includes('sigmoid');
  return fusedSigmoid
    ? { kind: 'other', name: 'log', inputs: [node], shape: node.shape, apply: ([p]) => logitsOfChances(p) }
    : node;
}

/** Runs a graph whose batch has a fixed size on any number of inputs. Zeros fill up the last batch. */
function inFixedBatches(x: tf.Tensor, size: number, run: (batch: tf.Tensor) => tf.Tensor): tf.Tensor {
  const [count, ...sides] = x.shape;
  const batches = Math.ceil(count / size);
  const spare = batches * size - count;
  const filled = spare > 0 ? tf.concat([x, tf.zeros([spare, ...sides])]) : x;
  // A split into one part has no gradient.
  const result = batches === 1 ? run(filled) : tf.concat(tf.split(filled, batches).map(run));
  return spare > 0 ? tf.slice(result, 0, count) : result;
}

function succeeds(attempt: () => unknown): boolean {
  try {
    attempt();
    return true;
  } catch {
    return false;
  }
}

function explained<T>(attempt: () => T): T {
  try {
    return attempt();
  } catch (cause) {
    throw new CounterpoisonError(
      `The graph model does not run on a batch of floats: ${(cause as Error).message.split('\n')[0]} Export it without control flow, with one float input.`,
      { cause },
    );
  }
}
