import * as tf from '@tensorflow/tfjs-core';
import { CounterpoisonError } from '../support/error.js';

/**
 * Throws on WebGL that renders half floats only, as on many phones. Those keep three digits and nothing under 6e-8, so a
 * gradient loses its direction on its way back through a network, and a verdict from it would be wrong with no sign.
 */
export function checkPrecision(): void {
  if (tf.getBackend() === 'webgl' && !tf.env().getBool('WEBGL_RENDER_FLOAT32_ENABLED'))
    throw new CounterpoisonError(
      "This WebGL computes in half floats, which are too coarse for a model's gradients. Use the wasm backend, and load the model after starting it.",
    );
}
