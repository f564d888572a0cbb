import util from 'node:util';
import { CounterpoisonError } from '../support/error.js';
import { ONNXRUNTIME_PACKAGE, startOnnxRuntime } from './onnxruntime.js';

export const BACKEND_NAMES = ['wasm', 'native', 'onnxruntime', 'onnxruntime-cuda'] as const;

export interface BackendOptions {
  /**
   * The two `onnxruntime` ones do the forward passes, and leave gradients and training to `native` or `wasm`. Default:
   * the first that is installed and works of `native` on a GPU, `onnxruntime`, `native` and `wasm`.
   */
  backend?: (typeof BACKEND_NAMES)[number] | undefined;
  /**
   * How many threads one native operation may use. Default: all cores. libtensorflow reads it once a process, from the
   * main thread's environment, so it counts only in the main thread's first call.
   */
  threads?: number | undefined;
}

export interface Backend {
  name: (typeof BACKEND_NAMES)[number];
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
 * Loads a backend and makes it the active one. Call it before loading a model, once in each thread.
 *
 * @example const { name } = await useBackend();
 */
export async function useBackend({ backend, threads }: BackendOptions = {}): Promise<Backend> {
  if (backend !== undefined && !BACKEND_NAMES.includes(backend))
    throw new CounterpoisonError(
      `The backend must be one of ${BACKEND_NAMES.join(', ')}, got ${JSON.stringify(backend)}.`,
    );
  if (threads !== undefined && !(Number.isInteger(threads) && threads > 0))
    throw new CounterpoisonError(`threads must be a whole number from 1, got ${threads}.`);
  const isTensorFlows = backend === 'wasm' || backend === 'native';
  const base = await useTensorFlow(isTensorFlows ? backend : undefined, threads);
  const { setOnnxRuntime } = await import('../tfjs/choose-engine.js');
  setOnnxRuntime(undefined);
  if (isTensorFlows || (!backend && base.gpu)) return base;
  // CUDA is never the default: it picks its convolutions by timing them, and the package has no setting against that.
  const gpu = backend === 'onnxruntime-cuda';
  try {
    setOnnxRuntime(await startOnnxRuntime(gpu, threads));
    return { ...base, name: backend ?? 'onnxruntime', package: ONNXRUNTIME_PACKAGE, gpu: gpu || base.gpu };
  } catch (error) {
    const fault = isMissing(error, ONNXRUNTIME_PACKAGE) ? undefined : faultOf(ONNXRUNTIME_PACKAGE, error);
    const remedy = gpu && fault ? 'Install CUDA and cuDNN for it' : `Run \`npm install ${ONNXRUNTIME_PACKAGE}\``;
    if (backend)
      throw new CounterpoisonError(
        `${fault ?? `The ${backend} backend is not installed.`} ${remedy}, or use the wasm backend.`,
      );
    return fault ? { ...base, warning: `${base.warning ?? ''} ${fault}`.trim() } : base;
  }
}

async function useTensorFlow(backend: 'wasm' | 'native' | undefined, threads?: number): Promise<Backend> {
  const faults: string[] = [];
  if (backend !== 'wasm') {
    configureNative(threads);
    for (const name of NATIVE_PACKAGES) {
      try {
        return { name: 'native', package: name, gpu: await startNative(name) };
      } catch (error) {
        if (!isMissing(error, name)) faults.push(faultOf(name, error));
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

function faultOf(name: string, error: unknown): string {
  return `${name} is installed but does not start: ${firstLine(error).replace(/\.?$/, '.')}`;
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
