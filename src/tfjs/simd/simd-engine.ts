import { sizeOf } from '../../data/dataset.js';
import { softmax } from '../../math/statistics.js';
import type { Engine } from '../engine.js';
import type { Network, Node } from '../network/network.js';
import { readWeight } from '../read-weight.js';
import { Arena } from './arena.js';
import { Program } from './program.js';

/** Drops what is too small to count: denormal numbers further on would be many times slower. */
export function flushed(value: number): number {
  return Math.abs(value) < 1e-15 ? 0 : value;
}

export interface SimdEngine extends Engine {
  /** How many inputs go through the network together. */
  group: number;
}

/** The fast path, on a copy of the weights as they are now. `also` names the nodes to be read besides the logits. */
export async function simdEngine(
  { input, output }: Network,
  also: readonly Node[],
  valuesOf = readWeight,
): Promise<SimdEngine> {
  const context = { arena: await Arena.create(), valuesOf, gradientOf: () => undefined };
  const program = new Program(input, [output, ...also], context, true);
  const [size, classCount] = [sizeOf(input.shape), output.shape[0]];

  function inGroups(
    inputs: Float32Array,
    read: readonly Node[] | undefined,
    after: (start: number, count: number) => void,
  ): void {
    for (let start = 0, total = inputs.length / size; start < total; start += program.group) {
      const count = Math.min(program.group, total - start);
      program.forward(inputs.subarray(start * size, (start + count) * size), count, read);
      after(start, count);
    }
  }

  function lossSlopes(labels: Int32Array): Float32Array {
    const slopes = program.valuesAt(output, labels.length).slice();
    labels.forEach((label, i) => {
      const row = slopes.subarray(i * classCount, (i + 1) * classCount);
      row[label] = -Infinity;
      row.set(softmax(row).map(flushed));
      row[label] = -1;
    });
    return slopes;
  }

  return {
    group: program.group,
    values(inputs, nodes) {
      const results = nodes.map(({ shape }) => new Float32Array((inputs.length / size) * sizeOf(shape)));
      inGroups(inputs, nodes, (start, count) =>
        nodes.forEach((node, i) => results[i].set(program.valuesAt(node, count), start * sizeOf(node.shape))),
      );
      return results;
    },
    pooled(inputs, nodes) {
      const results = nodes.map(({ shape }) => new Float32Array((inputs.length / size) * 2 * shape.at(-1)!));
      inGroups(inputs, nodes, (start, count) =>
        nodes.forEach((node, i) => results[i].set(program.pooledAt(node, count), start * 2 * node.shape.at(-1)!)),
      );
      return results;
    },
    gradients(inputs, upstream) {
      const result = new Float32Array(inputs.length);
      inGroups(inputs, undefined, (start, count) => {
        const slopes =
          'weights' in upstream
            ? upstream.weights.subarray(start * classCount, (start + count) * classCount)
            : lossSlopes(upstream.labels.subarray(start, start + count));
        program.backward(slopes, count);
        result.set(program.gradientAt(input, count), start * size);
      });
      return result;
    },
  };
}
