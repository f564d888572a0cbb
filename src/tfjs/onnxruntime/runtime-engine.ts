import { sizeOf } from '../../data/dataset.js';
import { nodesBetween } from '../../graph/graph.js';
import { sum } from '../../math/statistics.js';
import type { ForwardEngine } from '../engine.js';
import type { Network, Node } from '../network/network.js';
import { exportNetwork, INPUT, outputName } from './export-network.js';

/** Runs a model on `count` rows of its one input, and gives its outputs by name. */
export type Session = (name: string, rows: Float32Array, count: number) => Promise<Record<string, Float32Array>>;

/** What computes ONNX models. Only node/ can supply one. */
export interface OnnxRuntime {
  gpu: boolean;
  open(model: Uint8Array): Promise<Session>;
}

/** How many of the nodes' values one run makes: on a CPU they should stay in cache, and a GPU needs many to be busy. */
const VALUES_A_RUN = { cpu: 2 ** 20, gpu: 2 ** 27 };

/** Forward passes by onnxruntime. It computes all of a model's outputs in every run, so each request gets its own. */
export function runtimeEngine({ input, output }: Network, runtime: OnnxRuntime): ForwardEngine {
  const [size, all] = [sizeOf(input.shape), nodesBetween(input, [output])];
  const step = Math.ceil(VALUES_A_RUN[runtime.gpu ? 'gpu' : 'cpu'] / sum(all.map(({ shape }) => sizeOf(shape))));
  const sessions: { nodes: readonly Node[]; pooled: boolean; session: Promise<Session> }[] = [];

  function sessionFor(nodes: readonly Node[], pooled: boolean): Promise<Session> {
    const isSame = (others: readonly Node[]): boolean =>
      others.length === nodes.length && others.every((node, i) => node === nodes[i]);
    const known = sessions.find((made) => made.pooled === pooled && isSame(made.nodes));
    if (!known) sessions.push({ nodes, pooled, session: runtime.open(exportNetwork(input, nodes, pooled)) });
    return (known ?? sessions.at(-1)!).session;
  }

  async function run(inputs: Float32Array, nodes: readonly Node[], pooled: boolean): Promise<Float32Array[]> {
    const [session, total] = [await sessionFor(nodes, pooled), inputs.length / size];
    const widths = nodes.map(({ shape }) => (pooled ? 2 * shape.at(-1)! : sizeOf(shape)));
    const results = widths.map((width) => new Float32Array(total * width));
    for (let start = 0; start < total; start += step) {
      const part = inputs.subarray(start * size, (start + step) * size);
      const outputs = await session(INPUT, part, part.length / size);
      results.forEach((result, i) => result.set(outputs[outputName(i)], start * widths[i]));
    }
    return results;
  }

  return { values: (inputs, nodes) => run(inputs, nodes, false), pooled: (inputs, nodes) => run(inputs, nodes, true) };
}
