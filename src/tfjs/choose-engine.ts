import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../data/dataset.js';
import { sum } from '../math/statistics.js';
import { checkPrecision } from './check-precision.js';
import type { Engine, Trainer, TrainerOptions } from './engine.js';
import { nodesBetween } from '../graph/graph.js';
import { isOpaque, type Network, type Node } from './network/network.js';
import { hasKernel } from './simd/program.js';
import { simdEngine } from './simd/simd-engine.js';
import { simdTrainer } from './simd/simd-trainer.js';
import { tensorEngine } from './tensors/tensor-engine.js';
import { tensorTrainer } from './tensors/tensor-trainer.js';

/** The fast path holds each kernel up to three times, in a memory of 2 GB. */
const MOST_WEIGHTS = 2 ** 26;

/**
 * libtensorflow multiplies about three times as fast as WebAssembly, but spends more on each value that it moves. On
 * one thread the fast path won at up to 150 multiplications a value, and lost at 290.
 */
const MULTIPLICATIONS_A_VALUE = 200;

function kernelSize(node: Node): number {
  if (!('kernel' in node)) return 0;
  const taps = node.kind === 'dense' ? 1 : sizeOf(node.window.size);
  const groups = node.kind === 'conv' ? (node.groups ?? 1) : 1;
  return taps * node.shape.at(-1)! * (node.kind === 'depthwise' ? 1 : node.inputs[0].shape.at(-1)! / groups);
}

/** Whether our own kernels can compute a network, and do it faster than the active backend. */
export function takesFastPath({ input, output }: Network): boolean {
  const nodes = nodesBetween(input, [output]);
  if (sum(nodes.map(kernelSize)) > MOST_WEIGHTS) return false;
  const backend = tf.getBackend();
  // A node without a kernel is computed twice for a gradient, which is worth it where the kernels have the heavy work.
  const isWorthIt =
    nodes.every(hasKernel) || (!nodes.some(isOpaque) && nodes.some((node) => 'kernel' in node && hasKernel(node)));
  if (backend !== 'tensorflow') return isWorthIt && (backend === 'wasm' || backend === 'cpu');
  if (!nodes.every(hasKernel) || (tf.backend() as { isUsingGpuDevice?: boolean }).isUsingGpuDevice) return false;
  const multiplications = sum(nodes.map((node) => kernelSize(node) * sizeOf(node.shape.slice(0, -1))));
  return multiplications < MULTIPLICATIONS_A_VALUE * sum([input, ...nodes].map(({ shape }) => sizeOf(shape)));
}

/**
 * The engine for a network, made on first use, and anew when the backend or one of the `weights` has changed since.
 * `also` names the nodes to be read besides the logits.
 */
export function engineFor(
  network: Network,
  also: readonly Node[],
  weights: () => tf.Tensor[],
  fastPath: boolean,
): () => Promise<Engine> {
  let made: { from: unknown[]; engine: Promise<Engine> } | undefined;
  return () => {
    checkPrecision();
    const from = [tf.getBackend(), ...weights().map(({ dataId }) => dataId)];
    if (!made?.from.every((part, i) => part === from[i])) {
      const fast = fastPath && takesFastPath(network);
      made = { from, engine: fast ? simdEngine(network, also) : Promise.resolve(tensorEngine(network)) };
    }
    return made!.engine;
  };
}

export async function trainerFor(network: Network, options: TrainerOptions, fastPath: boolean): Promise<Trainer> {
  checkPrecision();
  return fastPath && takesFastPath(network) ? simdTrainer(network, options) : tensorTrainer(network, options);
}
