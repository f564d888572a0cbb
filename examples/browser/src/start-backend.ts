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

/** Makes the first of these backends that this browser has the active one, and gives its name. */
export async function startBackend(names: string[]): Promise<string> {
  // WebGL with half floats only is too coarse for gradients.
  const isFit = (name: string): boolean => name !== 'webgl' || env().getBool('WEBGL_RENDER_FLOAT32_ENABLED');
  for (const name of names) if (findBackendFactory(name) && (await setBackend(name)) && isFit(name)) return name;
  throw new Error(`This browser cannot run ${names.join(' or ')}. Choose another backend.`);
}
