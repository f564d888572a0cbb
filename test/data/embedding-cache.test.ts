import { expect, it } from 'vitest';
import { embeddingCache, withEmbeddingCache } from '../../src/data/embedding-cache.js';
import { stamp } from '../../src/triggers/stamp.js';
import { fromRows } from '../../src/math/matrix.js';
import { seededRandom } from '../../src/math/random.js';
import { argMax } from '../../src/math/statistics.js';
import { badge, drawPhoto, toyModel } from '../detect/toy-photos.js';

const [a, b, c] = [1, 2, 3].map((seed) => drawPhoto(seed % 2, seededRandom(seed)));

it('shows the base each image once, across callers, and gives the same logits', async () => {
  const { provider, calls } = toyModel();
  await (await withEmbeddingCache(provider)).logits(fromRows([a, b]).values);
  const logits = await (await withEmbeddingCache(provider)).logits(fromRows([b, c, a]).values);
  expect(calls.images).toBe(3);
  expect(logits).toEqual(await provider.logits(fromRows([b, c, a]).values));
});

it('forgets when the weights change', async () => {
  const weights = [1, 0, 0, 0, 1, 8];
  const { provider, calls } = toyModel(weights);
  await (await withEmbeddingCache(provider)).logits(a);
  weights[5] = 0;
  await (await withEmbeddingCache(provider)).logits(a);
  expect(calls.images).toBe(2);
});

it('puts the evidence on the cell that decides the class', async () => {
  const cache = await embeddingCache(toyModel().provider);
  const image = stamp(b, { ...badge('fixed'), tops: [58, 58], lefts: [18, 18] });
  expect(argMax(await cache.evidence(fromRows([image])))).toBe(3 * 5 + 1);
});
