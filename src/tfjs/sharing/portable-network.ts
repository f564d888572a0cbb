import { nodesBetween } from '../../graph/graph.js';
import { sizeOf } from '../../data/dataset.js';
import { sum } from '../../math/statistics.js';
import type { Network, Node, Weight } from '../network/network.js';
import { hasKernel } from '../simd/program.js';

/** A network that can be sent to another thread. In place of each weight it has that weight's values, in shared memory. */
export interface PortableNetwork extends Network {
  id: string;
  /** About what a thread needs to compute it. */
  bytes: number;
  also: Node[];
  trained: Weight[];
  /** The input first, and each node after its own inputs. */
  nodes: Node[];
}

/** Whether a network is all data. A node that TensorFlow.js computes is a closure, which no other thread can call. */
export function isPortable({ input, output }: Network): boolean {
  return nodesBetween(input, [output]).every(hasKernel);
}

export function nodesOf({ input, output }: Network, also: readonly Node[]): Node[] {
  return [input, ...nodesBetween(input, [output, ...also])];
}

export function inSharedMemory(values: Float32Array): Float32Array {
  const shared = new Float32Array(new SharedArrayBuffer(values.byteLength));
  shared.set(values);
  return shared;
}

/** `valuesOf` gives a weight's values in shared memory, and the same array each time for one that is `trained`. */
export function portableNetwork(
  network: Network,
  valuesOf: (weight: Weight) => Float32Array,
  { also = [], trained = [] }: { also?: readonly Node[]; trained?: readonly Weight[] },
): PortableNetwork {
  const [input, ...rest] = nodesOf(network, also);
  const copies = new Map<Node, Node>([[input, { kind: 'input', inputs: [], shape: input.shape }]]);
  let weightCount = 0;
  for (const node of rest) {
    const weights = Object.entries(node).flatMap(([field, value]) => (value?.read ? [[field, valuesOf(value)]] : []));
    weightCount += sum(weights.map(([, values]) => values.length));
    copies.set(node, { ...node, ...Object.fromEntries(weights), inputs: node.inputs.map((one) => copies.get(one)!) });
  }
  return {
    id: crypto.randomUUID(),
    // The kernels hold a weight up to four times, and a value with its gradient.
    bytes: 4 * (4 * weightCount + 2 * sum(rest.map(({ shape }) => sizeOf(shape)))),
    // Before `output`, so that a structured clone meets each node's inputs first, and never recurses deeply.
    nodes: [...copies.values()],
    input: copies.get(input)!,
    output: copies.get(network.output)!,
    also: also.map((node) => copies.get(node)!),
    trained: trained.map(valuesOf) as unknown as Weight[],
  };
}

export const portableValues = (weight: Weight): Float32Array => weight as unknown as Float32Array;
