import { sizeOf } from '../../data/dataset.js';
import { nodesBetween } from '../../graph/graph.js';
import { asMatrix, stackRows } from '../../math/matrix.js';
import { roundUp } from '../../math/simd.js';
import type { Engine } from '../engine.js';
import type { Network, Node } from '../network/network.js';
import { multiplicationsOf } from '../network/work.js';
import { readWeight } from '../read-weight.js';
import type { SimdEngine } from '../simd/simd-engine.js';
import { alone, type ModelPool, type Part, type RunPart, runsOf } from './parts.js';
import { inSharedMemory, nodesOf, type PortableNetwork, portableNetwork } from './portable-network.js';

/** A few milliseconds' work. Less would not repay the message that carries it. */
const MULTIPLICATIONS_A_PART = 2 ** 24;

/** An engine as a function of parts, whose nodes are places in `nodes`. */
export function engineParts(engine: Engine, nodes: readonly Node[]): RunPart {
  return async (part) => {
    if (part.wanted === 'gradients') return [await engine.gradients(part.inputs, part.upstream)];
    const { wanted, inputs, nodes: places } = part as Extract<Part, { nodes: unknown }>;
    return engine[wanted](
      inputs,
      places.map((place) => nodes[place]),
    );
  };
}

/** The same engine, with each batch spread over a pool's threads. */
export function sharedEngine(engine: SimdEngine, network: Network, also: readonly Node[], pool: ModelPool): Engine {
  const { input, output } = network;
  const [size, nodes] = [sizeOf(input.shape), nodesOf(network, also)];
  const work = Math.max(size, multiplicationsOf(nodesBetween(input, [output])));
  // In whole groups, so that the kernels get the very inputs together that they would in one thread.
  const length = roundUp(Math.ceil(MULTIPLICATIONS_A_PART / work), engine.group);
  let copy: PortableNetwork | undefined;
  const portable = (): PortableNetwork =>
    (copy ??= portableNetwork(network, (weight) => inSharedMemory(readWeight(weight)), { also }));

  async function joined(parts: Part[]): Promise<Float32Array[]> {
    const results = await pool.share(portable, parts, engineParts(engine, nodes));
    return results[0].map((_, i) => {
      const width = results[0][i].length / length;
      return stackRows(results.map((own) => asMatrix(own[i], width))).values;
    });
  }

  const forward =
    (wanted: 'values' | 'pooled'): Engine['values'] =>
    (given, read) => {
      if (given.length <= length * size) return engine[wanted](given, read);
      const [inputs, places] = [alone(given), read.map((node) => nodes.indexOf(node))];
      return joined(runsOf(inputs.length / size, length).map((of) => ({ wanted, inputs: of(inputs), nodes: places })));
    };

  return {
    values: forward('values'),
    pooled: forward('pooled'),
    async gradients(given, upstream) {
      if (given.length <= length * size) return engine.gradients(given, upstream);
      const inputs = alone(given);
      const parts = runsOf(inputs.length / size, length).map((of): Part => ({
        wanted: 'gradients',
        inputs: of(inputs),
        upstream:
          'weights' in upstream ? { weights: of(upstream.weights).slice() } : { labels: of(upstream.labels).slice() },
      }));
      return (await joined(parts))[0];
    },
  };
}
