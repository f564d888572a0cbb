// Gives the page `measure(backend)`: a small network's logits and input gradients on that backend.
import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import { input, layers, model, type SymbolicTensor } from '@tensorflow/tfjs-layers';
import { startBackend } from '../../../examples/browser/src/start-backend.js';
import { normal, seededRandom } from '../../../src/math/random.js';
import { tfjsProvider } from '../../../src/tfjs/index.js';

/** The layers of real classifiers: pooling before BatchNorm, a depthwise block, a skip connection and a softmax. */
function network() {
  const chain = (start: SymbolicTensor, ...steps: layers.Layer[]) =>
    steps.reduce((x, step) => step.apply(x) as SymbolicTensor, start);
  const image = input({ shape: [12, 12, 3] });
  const trunk = chain(
    image,
    layers.conv2d({ filters: 6, kernelSize: 3, padding: 'same' }),
    layers.maxPooling2d({ poolSize: 2 }),
    layers.batchNormalization(),
    layers.reLU(),
  );
  const block = chain(
    trunk,
    layers.depthwiseConv2d({ kernelSize: 3, padding: 'same', activation: 'relu6' }),
    layers.conv2d({ filters: 6, kernelSize: 1 }),
  );
  const outputs = chain(
    layers.add().apply([trunk, block]) as SymbolicTensor,
    layers.conv2d({ filters: 8, kernelSize: 3, strides: 2, padding: 'same', activation: 'elu' }),
    layers.globalAveragePooling2d({}),
    layers.dense({ units: 4, activation: 'softmax' }),
  );
  const built = model({ inputs: image, outputs });
  const random = seededRandom(1);
  for (const weight of built.weights) {
    const draw = () => (weight.name.includes('variance') ? 0.5 + random() : 0.25 * normal(random));
    weight.write(tf.rand(weight.shape as number[], draw));
  }
  return built;
}

async function measure(backend: string, halfFloats = false) {
  // Or a GPU backend would hand tensors this small to the CPU, and the test would compare that with itself.
  tf.env().set('WEBGL_CPU_FORWARD', false);
  tf.env().set('WEBGPU_CPU_FORWARD', false);
  await startBackend(backend);
  tf.env().set('WEBGL_RENDER_FLOAT32_ENABLED', !halfFloats);
  const provider = tfjsProvider(network(), { preprocess: 'signed' });
  const random = seededRandom(2);
  const images = Float32Array.from({ length: 3 * 12 * 12 * 3 }, () => 255 * random());
  const { kernelNames, result } = await tf.profile(async () => [
    await provider.logits(images),
    await provider.inputGradients(images, Int32Array.of(0, 1, 3)),
  ]);
  const [logits, gradients] = (result as Float32Array[]).map((values) => Array.from(values));
  return { backend: tf.getBackend(), kernels: kernelNames.length, logits, gradients };
}

Object.assign(globalThis, { measure });
