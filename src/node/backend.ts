import util from 'node:util';
import { CounterpoisonError } from '../support/error.js';

export interface BackendOptions {
  /** Default: `native` where tfjs-node-gpu or tfjs-node is installed and works, else `wasm`. */
  backend?: 'wasm' | 'native' | undefined;
  /**
   * How many threads one native operation may use. Default: all cores. libtensorflow reads it once a process, from the
   * main thread's environment, so it counts only in the main thread's first call.
   */
  threads?: number | undefined;
}

export interface Backend {
  name: 'wasm' | 'native';
  /** The package that provides it. */
  package: string;
  /** Whether it computes on a GPU. */
  gpu: boolean;
  /** Why a native package that is installed was passed over. */
  warning?: string;
}

const NATIVE_PACKAGES = ['@tensorflow/tfjs-node-gpu', '@tensorflow/tfjs-node'];
const WASM_PACKAGE = '@tensorflow/tfjs-backend-wasm';

/**
 * Loads a TensorFlow.js backend and makes it the active one. Call it before loading a model, once in each thread.
 *
 * @example const { name } = await useBackend();
 */
export async function useBackend({ backend, threads }: BackendOptions = {}): Promise<Backend> {
  if (backend !== undefined && backend !== 'wasm' && backend !== 'native')
    throw new CounterpoisonError(`The backend must be wasm or native, got ${JSON.stringify(backend)}.`);
  if (threads !== undefined && !(Number.isInteger(threads) && threads > 0))
    throw new CounterpoisonError(`threads must be a whole number from 1, got ${threads}.`);
  const faults: string[] = [];
  if (backend !== 'wasm') {
    configureNative(threads);
    for (const name of NATIVE_PACKAGES) {
      try {
        return { name: 'native', package: name, gpu: await startNative(name) };
      } catch (error) {
        if (!isMissing(error, name))
          faults.push(`${name} is installed but does not start: ${firstLine(error).replace(/\.?$/, '.')}`);
      }
    }
  }
  const isTooNew = !('isNullOrUndefined' in util);
  const remedy = isTooNew
    ? `tfjs-node 4.22 calls util.isNullOrUndefined and util.isArray, which Node 23 removed, and this is Node ${process.versions.node}. Use Node 20 or 22`
    : 'Run `npm install @tensorflow/tfjs-node` (or tfjs-node-gpu)';
  if (backend === 'native')
    throw new CounterpoisonError(
      `${faults.join(' ') || 'The native backend is not installed.'} ${remedy}, or use the wasm backend.`,
    );
  if (isTooNew && faults.length > 0) faults.push(`${remedy} for it.`);
  const tf = await import('@tensorflow/tfjs-core');
  await import('@tensorflow/tfjs-backend-wasm');
  if (!(await tf.setBackend('wasm')))
    throw new CounterpoisonError(`The wasm backend does not start. Reinstall ${WASM_PACKAGE}.`);
  return { name: 'wasm', package: WASM_PACKAGE, gpu: false, ...(faults.length > 0 && { warning: faults.join(' ') }) };
}

/** libtensorflow takes its settings from the environment. What the user set there stands, unless `threads` is given. */
function configureNative(threads?: number): void {
  const { env } = process;
  env.TF_CPP_MIN_LOG_LEVEL ??= '2';
  env.TF_ENABLE_ONEDNN_OPTS ??= '1';
  // Operations run one at a time.
  env.TF_NUM_INTEROP_THREADS ??= '1';
  if (threads) env.TF_NUM_INTRAOP_THREADS = env.OMP_NUM_THREADS = String(threads);
}

async function startNative(name: string): Promise<boolean> {
  await import(/* @vite-ignore */ name);
  const tf = await import('@tensorflow/tfjs-core');
  if (!(await tf.setBackend('tensorflow'))) throw new Error('TensorFlow.js refused the backend.');
  // A package can load and still fail at its first operation, under a Node that is newer than it.
  tf.tidy(() => tf.matMul(tf.ones([1, 1]), tf.ones([1, 1])).dataSync());
  return (tf.backend() as { isUsingGpuDevice?: boolean }).isUsingGpuDevice === true;
}

function isMissing(error: unknown, name: string): boolean {
  return (
    /cannot find|could not resolve|failed to load url/i.test(firstLine(error)) &&
    new RegExp(`['" ]${name}['" ]`).test(firstLine(error))
  );
}

function firstLine(error: unknown): string {
  return String((error as Error)?.message ?? error)
    .split('\n')[0]
    .trim();
}
