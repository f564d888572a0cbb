// A pretrained base costs a thousand times what its head does, so scan and cure share what it made of each image.
import { LRUCache } from 'lru-cache';
import { asMatrix, dot, fromRows, type Matrix, pickRows, rowOf, rowsOf, zeros } from '../math/matrix.js';
import { argMax, indexes } from '../math/statistics.js';
import { can, type Classifier, type Head, providerWith, type WithHead } from '../provider.js';
import { sizeOf } from './dataset.js';
import { Checksum } from './fingerprint.js';
import { checkAnswer } from './run-model.js';

/** The base's answers for images that lie a row each. It runs only on images that it has not seen. */
export interface EmbeddingCache {
  embeddings(images: Matrix): Promise<Float32Array>;
  /** For each image, what each cell of the last feature map adds to the lead of the class that the model gives it. */
  evidence(images: Matrix): Promise<Float32Array>;
}

interface Entry {
  embedding: Float32Array;
  evidence: Float32Array;
}

/** Past this, the embeddings that were used longest ago are forgotten. */
const MOST_BYTES = 2 ** 27;

/** Keyed by the weights and by an image's values, so a hit is what the base would give. */
interface Store {
  weights?: string;
  entries?: LRUCache<string, Entry>;
}

/** The cache of a provider's base. It lasts from one call to the next if the provider has a fingerprint, and its head a `memo`. */
export async function embeddingCache(provider: Classifier & WithHead): Promise<EmbeddingCache> {
  const { head, classCount } = provider;
  const weights = await provider.fingerprint?.();
  const store: Store = (weights !== undefined && head.memo) || {};
  if (!store.entries || store.weights !== weights) {
    const sizeCalculation = ({ embedding, evidence }: Entry): number => embedding.byteLength + evidence.byteLength;
    Object.assign(store, { weights, entries: new LRUCache({ maxSize: MOST_BYTES, sizeCalculation }) });
  }
  const entries = store.entries!;

  async function look(images: Matrix): Promise<Entry[]> {
    const keys = rowsOf(images).map((image) => new Checksum().add(image).toString());
    const found = keys.map((key) => entries.get(key));
    const missing = indexes(images.rows).filter((i) => !found[i]);
    if (missing.length > 0)
      (await runBase(head, classCount, pickRows(images, missing))).forEach((entry, i) => {
        found[missing[i]] = entry;
        entries.set(keys[missing[i]], entry);
      });
    return found as Entry[];
  }
  return {
    embeddings: async (images) => fromRows((await look(images)).map(({ embedding }) => embedding)).values,
    evidence: async (images) => fromRows((await look(images)).map(({ evidence }) => evidence)).values,
  };
}

/** The same provider, whose `logits` run only the head on an image that the base has seen. */
export async function withEmbeddingCache<P extends Classifier>(provider: P): Promise<P> {
  const { inputShape } = provider;
  if (!can(provider, 'head') || !inputShape) return provider;
  const cache = await embeddingCache(provider);
  const logits = async (inputs: Float32Array): Promise<Float32Array> =>
    provider.head.logits(await cache.embeddings(asMatrix(inputs, sizeOf(inputShape))));
  return providerWith(provider, { logits });
}

/** Embeds images, and reduces each feature map to a class activation map (Zhou et al., 2016). */
async function runBase(head: Head, classCount: number, images: Matrix): Promise<Entry[]> {
  const [height, width, channels] = head.mapShape;
  const { rows } = images;
  const given = await head.embed(images.values);
  const maps = checkAnswer('head.embed', given?.maps, rows, sizeOf(head.mapShape));
  const embeddings = checkAnswer('head.embed', given.embeddings, rows, head.embeddingSize);
  const scores = checkAnswer('head.logits', await head.logits(embeddings), rows, classCount);
  const leads = zeros(images.rows, classCount);
  rowsOf(asMatrix(scores, classCount)).forEach((logits, i) => {
    rowOf(leads, i).fill(-1 / (classCount - 1))[argMax(logits)] = 1;
  });
  const slopes = await head.logitGradients(embeddings, leads.values);
  const gradients = asMatrix(checkAnswer('head.logitGradients', slopes, rows, head.embeddingSize), head.embeddingSize);
  const cells = asMatrix(maps, channels);
  const flattened = head.embeddingSize === sizeOf(head.mapShape);
  return rowsOf(asMatrix(embeddings, head.embeddingSize)).map((embedding, i) => ({
    embedding: embedding.slice(),
    evidence: Float32Array.from({ length: height * width }, (_, cell) => {
      if (!flattened && head.embeddingSize !== channels) return 0;
      const start = flattened ? cell * channels : 0;
      return dot(rowOf(cells, i * height * width + cell), rowOf(gradients, i).subarray(start, start + channels));
    }),
  }));
}
