import * as tf from '@tensorflow/tfjs-core';
import type { Weight } from './network/network.js';

/** A weight's values, in an array of their own. */
export function readWeight(weight: Weight): Float32Array {
  // `tidy` would search a returned array for tensors, value by value.
  let values!: Float32Array;
  tf.tidy(() => void (values = new Float32Array(weight.read().dataSync())));
  return values;
}
