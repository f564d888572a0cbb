import { isMainThread } from 'node:worker_threads';
import type { OnnxRuntime } from '../tfjs/onnxruntime/runtime-engine.js';
import { nativeCall } from './native-calls.js';
import { OnnxWriter } from '../tfjs/onnxruntime/onnx-writer.js';

export const ONNXRUNTIME_PACKAGE = 'onnxruntime-node';
/** The oldest version that was tested, also in worker threads. */
const OLDEST = '1.23.0';

/** What we use of the package, whose own types are there only where it is installed. */
interface Package {
  env: { versions: { common: string } };
  Tensor: new (type: 'float32', values: Float32Array, shape: number[]) => unknown;
  InferenceSession: {
    create(
      model: Uint8Array,
      options: object,
    ): Promise<{ run(feeds: object): Promise<Record<string, { data: Float32Array }>> }>;
  };
}

/** Starts onnxruntime-node, on CUDA or on the CPU. */
export async function startOnnxRuntime(gpu: boolean, threads?: number): Promise<OnnxRuntime> {
  // From 1.29 on it reports to its maker unless the process's environment forbids that. A worker has only a copy of it.
  if (isMainThread) process.env.ORT_DISABLE_TELEMETRY ??= '1';
  const { env, InferenceSession, Tensor }: Package = await nativeCall(
    () => import(/* @vite-ignore */ ONNXRUNTIME_PACKAGE),
  );
  // Another package may have brought an older one along.
  if (env.versions.common.localeCompare(OLDEST, 'en', { numeric: true }) < 0)
    throw new Error(`It is version ${env.versions.common}, and ${OLDEST} or later is needed.`);
  if (process.env.ORT_DISABLE_TELEMETRY === undefined)
    throw new Error('A worker thread cannot turn its telemetry off. Start Node with ORT_DISABLE_TELEMETRY=1.');

  return tried({
    gpu,
    async open(model) {
      const options = {
        executionProviders: gpu ? ['cuda', 'cpu'] : ['cpu'],
        intraOpNumThreads: threads ?? 0,
        logSeverityLevel: 4,
        // Idle threads would spin on the cores that the rest of the work needs.
        extra: { session: { intra_op: { allow_spinning: '0' } } },
      };
      const session = await nativeCall(() => InferenceSession.create(model, options));
      return async (name, rows, count) => {
        const feeds = { [name]: new Tensor('float32', rows, [count, rows.length / count]) };
        const outputs = await nativeCall(() => session.run(feeds));
        return Object.fromEntries(Object.entries(outputs).map(([key, { data }]) => [key, data]));
      };
    },
  });
}

/** Only running a model shows that a provider has its libraries and its device. */
async function tried(runtime: OnnxRuntime): Promise<OnnxRuntime> {
  const writer = new OnnxWriter();
  writer.output('y', writer.add('Relu', [writer.input('x', [1])]), [1]);
  await (
    await runtime.open(writer.finish())
  )('x', Float32Array.of(1), 1);
  return runtime;
}
