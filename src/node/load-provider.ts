import { getBackend } from '@tensorflow/tfjs-core';
import { type TfjsProvider, tfjsProvider, type TfjsProviderOptions } from '../tfjs/tfjs-provider.js';
import { type BackendOptions, useBackend } from './backend.js';
import { loadModel } from './load-model.js';
import { modelPool, type ModelPoolOptions } from './pool/model-pool.js';

export interface LoadProviderOptions extends Omit<TfjsProviderOptions, 'pool'>, BackendOptions, ModelPoolOptions {
  /** A second model that takes the first one's output. */
  head?: string | undefined;
}

export interface LoadedProvider extends TfjsProvider {
  /** What lay beside the model, such as its class names. Give it to `saveModel` with a cured copy. */
  metadata?: Record<string, unknown> | undefined;
  /** Frees the model. */
  dispose(): void;
}

/**
 * Loads a classifier of any format, and wraps it as `tfjsProvider` does, on all cores. It takes images with their channels last,
 * whatever the file does. Unless a backend is active, it starts one.
 *
 * @example const provider = await loadProvider('model.onnx', { preprocess: 'imagenet' });
 */
export async function loadProvider(path: string, options: LoadProviderOptions = {}): Promise<LoadedProvider> {
  const pool = modelPool(options);
  if (options.backend || !getBackend()) await useBackend(options);
  const { model, classNames, metadata } = await loadModel(path, options);
  const dispose = (): void => void model.dispose();
  try {
    return {
      ...tfjsProvider(model, { ...options, pool, classNames: options.classNames ?? classNames }),
      metadata,
      dispose,
    };
  } catch (error) {
    dispose();
    throw error;
  }
}
