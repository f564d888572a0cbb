import { setWasmPaths } from '@tensorflow/tfjs-backend-wasm';
import simd from '@tensorflow/tfjs-backend-wasm/dist/tfjs-backend-wasm-simd.wasm?url';
import threaded from '@tensorflow/tfjs-backend-wasm/dist/tfjs-backend-wasm-threaded-simd.wasm?url';
import plain from '@tensorflow/tfjs-backend-wasm/dist/tfjs-backend-wasm.wasm?url';
import '@tensorflow/tfjs-backend-webgl';
import '@tensorflow/tfjs-backend-webgpu';
import { env, findBackendFactory, setBackend } from '@tensorflow/tfjs-core';

// The bundler moves these files, and serves them from the page's own host.
setWasmPaths({
  'tfjs-backend-wasm.wasm': plain,
  'tfjs-backend-wasm-simd.wasm': simd,
  'tfjs-backend-wasm-threaded-simd.wasm': threaded,
});

/** Makes a backend the active one, and gives its name. `auto` is the first that works of those that are worth using. */
export async function startBackend(choice: string): Promise<string> {
  const names = choice === 'auto' ? [...(await onHardware()), 'wasm'] : [choice];
  // WebGL with half floats only is too coarse for gradients.
  const isFit = (name: string): boolean => name !== 'webgl' || env().getBool('WEBGL_RENDER_FLOAT32_ENABLED');
  for (const name of names) if (findBackendFactory(name) && (await setBackend(name)) && isFit(name)) return name;
  throw new Error(`This browser cannot run ${names.join(' or ')}. Choose another under “Run on”.`);
}

/** With no graphics card, a browser may imitate one on the CPU, which is several times slower than WebAssembly. */
async function onHardware(): Promise<string[]> {
  const isSoftware = (name: string) => /swiftshader|llvmpipe|lavapipe|software|basic render/i.test(name);
  // TensorFlow.js brings types from before an adapter had `info`.
  const adapter = ((await navigator.gpu?.requestAdapter()) as { info?: GPUAdapterInfo } | null)?.info;
  const gl = new OffscreenCanvas(1, 1).getContext('webgl2', { failIfMajorPerformanceCaveat: true });
  const renderer = gl?.getParameter(
    gl.getExtension('WEBGL_debug_renderer_info')?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER,
  );
  return [
    ...(adapter && !isSoftware(`${adapter.architecture} ${adapter.description}`) ? ['webgpu'] : []),
    ...(renderer && !isSoftware(renderer) ? ['webgl'] : []),
  ];
}
