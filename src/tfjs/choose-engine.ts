import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../data/dataset.js';
import { sum } from '../math/statistics.js';
import type { Awaitable } from '../provider.js';
import { checkPrecision } from './check-precision.js';
import type { Engine, ForwardEngine, Trainer, TrainerOptions } from './engine.js';
import { nodesBetween } from '../graph/graph.js';
import { isOpaque, type Network, type Node } from './network/network.js';
import { kernelSize, multiplicationsOf } from './network/work.js';
import { hasOperator } from './onnxruntime/export-network.js';
import { type OnnxRuntime, runtimeEngine } from './onnxruntime/runtime-engine.js';
import type { ModelPool } from './sharing/parts.js';
import { isPortable } from './sharing/portable-network.js';
import { sharedEngine } from './sharing/shared-engine.js';
import { hasKernel } from './simd/program.js';
import { simdEngine } from './simd/simd-engine.js';
import { simdTrainer } from './simd/simd-trainer.js';
import { tensorEngine } from './tensors/tensor-engine.js';
import { tensorTrainer } from './tensors/tensor-trainer.js';

/** The fast path holds a large kernel up to three times, in a memory of 2 GB. */
const MOST_WEIGHTS = 2 ** 26;

/**
 * libtensorflow multiplies about three times as fast as WebAssembly, but spends more on each value that it moves. On
 * one thread the fast path won at up to 150 multiplications a value, and lost at 290.
 */
const MULTIPLICATIONS_A_VALUE = 200;

/** Below this many multiplications an input, as in a table's network or a head, a call to onnxruntime costs more than it saves. */
const FEWEST_MULTIPLICATIONS = 2 ** 18;

/** An ONNX model in one piece holds 2 GB, and is copied a few times on its way. */
const MOST_EXPORTED = 2 ** 27;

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
  return multiplicationsOf(nodes) < MULTIPLICATIONS_A_VALUE * sum([input, ...nodes].map(({ shape }) => sizeOf(shape)));
}

/** What `useBackend` has started for forward passes. Like TensorFlow.js's backend, it holds for the whole thread. */
let runtime: OnnxRuntime | undefined;

export function setOnnxRuntime(started: OnnxRuntime | undefined): void {
  runtime = started;
}

function takesRuntime({ input, output }: Network): boolean {
  const nodes = nodesBetween(input, [output]);
  const isWorthIt = multiplicationsOf(nodes) >= FEWEST_MULTIPLICATIONS && sum(nodes.map(kernelSize)) <= MOST_EXPORTED;
  return runtime !== undefined && isWorthIt && nodes.every(hasOperator);
}

export type EngineName = 'onnxruntime' | 'onnxruntime-cuda' | 'wasm-kernels' | 'tfjs';

/** What computes a network's forward passes. It follows from the backend and the network alone, never from a timing. */
export function engineNameFor(network: Network, fastPath: boolean): EngineName {
  if (fastPath && takesRuntime(network)) return runtime!.gpu ? 'onnxruntime-cuda' : 'onnxruntime';
  return fastPath && takesFastPath(network) ? 'wasm-kernels' : 'tfjs';
}

/** Makes something on first use, and anew when the backend or one of the `weights` has changed since. */
function kept<T>(weights: () => tf.Tensor[], make: () => T): () => T {
  let made: { from: unknown[]; value: T } | undefined;
  return () => {
    checkPrecision();
    const from = [tf.getBackend(), runtime, ...weights().map(({ dataId }) => dataId)];
    if (!made?.from.every((part, i) => part === from[i])) made = { from, value: make() };
    return made!.value;
  };
}

/** The engine for a network. `also` names the nodes to be read besides the logits. */
export function engineFor(
  network: Network,
  also: readonly Node[],
  weights: () => tf.Tensor[],
  fastPath: boolean,
  pool?: ModelPool,
): () => Promise<Engine> {
  return kept(weights, async () => {
    if (!fastPath || !takesFastPath(network)) return tensorEngine(network);
    const engine = await simdEngine(network, also);
    return pool && isPortable(network) ? sharedEngine(engine, network, also, pool) : engine;
  });
}

/** The engine for forward passes: onnxruntime where it takes the network, and else `engine`. */
export function forwardEngineFor(
  network: Network,
  engine: () => Promise<Engine>,
  weights: () => tf.Tensor[],
  fastPath: boolean,
): () => Awaitable<ForwardEngine> {
  const own = kept(weights, () => (fastPath && takesRuntime(network) ? runtimeEngine(network, runtime!) : undefined));
  return () => own() ?? engine();
}

export async function trainerFor(
  network: Network,
  options: TrainerOptions,
  fastPath: boolean,
  pool?: ModelPool,
): Promise<Trainer> {
  checkPrecision();
  return fastPath && takesFastPath(network) ? simdTrainer(network, options, pool) : tensorTrainer(network, options);
}
