import { type Dataset, sizeOf } from '../data/dataset.js';
import { embeddingCache } from '../data/embedding-cache.js';
import { asMatrix } from '../math/matrix.js';
import { can, type Classifier, type Provider, need, providerWith } from '../provider.js';

/** Gives the provider through which the original model, or a tuned copy of it, is to be measured. */
export type Observer = (provider: Provider) => Classifier;

/** Where only the head is tuned, the copies share the original's base, which then sees each image once. */
export async function observerFor(original: Classifier, { shape }: Dataset, layers: 'all' | 'head'): Promise<Observer> {
  const cache = layers === 'head' && can(original, 'head') ? await embeddingCache(original) : undefined;
  return (provider) => {
    need(provider, 'logits', 'neutralize');
    if (!cache || !can(provider, 'head')) return provider;
    const logits = async (inputs: Float32Array): Promise<Float32Array> =>
      provider.head.logits(await cache.embeddings(asMatrix(inputs, sizeOf(shape))));
    return providerWith(provider, { logits });
  };
}
