import * as tf from '@tensorflow/tfjs-core';
import { firstNonFinite } from '../data/run-model.js';
import { graphOf } from '../formats/graph-of.js';
import { type Files, type ModelFile, refusal } from '../formats/model-file.js';
import { type Constant, type Graph, type GraphNode, nodesBetween } from '../graph/graph.js';
import { compute } from '../graph/operations/table.js';
import { inverse } from '../graph/shapes.js';
import { asVariable, isVariable, type Network, type Node, type Variable, type Weight } from './network/network.js';

const TRAINED = ['kernel', 'bias', 'gamma', 'beta'];
const WEIGHTS = [...TRAINED, 'mean', 'variance'];

/** A node's weights, by their fields. */
function weightsIn<W>(node: GraphNode | Node, fields: readonly string[]): [field: string, weight: W][] {
  return Object.entries(node).filter(([field, weight]) => weight && fields.includes(field));
}

/** A model from an ONNX or a Keras file. Pass it to `tfjsProvider` and to `saveModel`. */
export class ImportedModel {
  /** As other models have them. The first side is the batch's, and null is any. */
  readonly inputs: readonly { shape: readonly (number | null)[] }[];
  /** @internal */
  readonly file: ModelFile;
  private readonly networks = new Map<string, Network>();
  private readonly variables = new Map<string, { variable: Variable; origin: NonNullable<Constant['origin']> }>();

  /** @internal */
  constructor(file: ModelFile) {
    this.file = file;
    this.inputs = [{ shape: [null, ...file.inputShape] }];
  }

  /** Its files' contents by name, in the format that it came in: for a download, where there is no `saveModel`. */
  get files(): Files {
    return this.file.files;
  }

  dispose(): void {
    for (const { variable } of this.variables.values()) variable.read().dispose();
    this.variables.clear();
    this.networks.clear();
  }

  /**
   * The model as nodes on top of `input`. With `turns`, the file has its channels first and `input` has them last.
   * @internal
   */
  nodesOn(input: Node, { turns, frozen }: { turns: boolean; frozen: boolean }): Node {
    const key = `${input.shape} ${turns}`;
    if (!this.networks.has(key)) this.networks.set(key, this.withTensors(graphOf(this.file, input.shape, turns)));
    const own = this.networks.get(key)!;
    return rebuilt(own, input, (node) => (frozen ? withoutTraining(node) : node));
  }

  /**
   * The model whose file holds this one's variables as they are now.
   * @internal
   */
  async rewritten(): Promise<ImportedModel> {
    const changed = new Map<string, Float32Array>();
    for (const { variable, origin } of this.variables.values()) {
      let values: Float32Array = await variable.read().data<'float32'>();
      for (const { shape, order } of origin.moves.toReversed())
        ({ values } = compute({ kind: 'transpose', order: inverse(order) }, [
          { shape: order.map((axis) => shape[axis]), values },
        ]));
      changed.set(origin.name, values);
    }
    return new ImportedModel(await this.file.withWeights(changed));
  }

  private withTensors(graph: Graph): Network {
    const nodes = nodesBetween(graph.input, [graph.output]);
    for (const [, { values, origin }] of nodes.flatMap((node) => weightsIn<Constant>(node, WEIGHTS))) {
      const bad = firstNonFinite(values);
      if (bad >= 0)
        throw refusal(
          this.file.path,
          `it holds ${values[bad]} in ${origin?.name ?? 'a weight'}`,
          'The file is damaged, or the training diverged: export the model again',
        );
    }
    // Arithmetic before the first kernel is the model's own preprocessing, unless it is a BatchNorm.
    const learnt = new Set<GraphNode>();
    for (const node of nodes)
      if (
        'kernel' in node ||
        (node.kind === 'norm' && node.mean.origin) ||
        node.inputs.some((source) => learnt.has(source))
      )
        learnt.add(node);
    const input = graph.input as Node;
    const output = rebuilt(graph, input, (node) => {
      const weights = weightsIn<Constant>(node, WEIGHTS).map(([field, constant]) => [
        field,
        this.weightOf(constant, learnt.has(node)),
      ]);
      return { ...node, ...Object.fromEntries(weights) };
    });
    return { input, output };
  }

  private weightOf({ shape, values, origin }: Constant, isLearnt: boolean): Weight {
    const read = (): tf.Tensor => tf.tensor(values, [...shape]);
    if (!origin || !isLearnt) return { read };
    const key = JSON.stringify([origin, shape]);
    if (!this.variables.has(key))
      this.variables.set(key, { variable: asVariable(tf.tidy(() => tf.variable(read()))), origin });
    return this.variables.get(key)!.variable;
  }
}

/** A copy of a graph on another input, with each node changed. */
function rebuilt<Old extends { inputs: Old[] }>(
  graph: { input: Old; output: Old },
  input: Node,
  change: (node: Old) => Node,
): Node {
  const copies = new Map([[graph.input, input]]);
  for (const node of nodesBetween(graph.input, [graph.output]))
    copies.set(node, { ...change(node), inputs: node.inputs.map((source) => copies.get(source)!) });
  return copies.get(graph.output)!;
}

function withoutTraining(node: Node): Node {
  const weights = weightsIn<Weight>(node, TRAINED).filter(([, weight]) => isVariable(weight));
  const fixed = Object.fromEntries(weights.map(([field, { read }]) => [field, { read }]));
  return { ...node, ...fixed, ...(node.kind === 'norm' && { momentum: undefined }) };
}
