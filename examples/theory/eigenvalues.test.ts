// Tests Theorem 4.1 of "Poison as a Cure" through the public API. Copy this file to try claims of your own.
// Run: npx vitest run examples/theory
import { extractPoisonSignal, seededRandom } from 'counterpoison';
import { expect, test } from 'vitest';

/** `count` standard Gaussian rows of `size` values, of which a `share` are moved by `shift` along the first axis. */
function gradients(count: number, size: number, share: number, shift: number): Float32Array[] {
  const random = seededRandom(0);
  const normal = (): number => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  return Array.from({ length: count }, (_, row) =>
    Float32Array.from({ length: size }, (_, i) => normal() + (i === 0 && row < share * count ? shift : 0)),
  );
}

/** The largest eigenvalue that noise alone gives a sample (Marchenko and Pastur). */
const noiseEdge = (count: number, size: number): number => (1 + Math.sqrt(size / count)) ** 2;
const error = (found: number, expected: number): number => Math.abs(found / expected - 1);
const asPrinted = { center: false, normalize: false };

test('the poison is the top eigenvector, with the eigenvalue ε‖μ‖² + η, and noise is the next', () => {
  const { direction, eigenvalues } = extractPoisonSignal(gradients(20_000, 20, 0.1, 6), asPrinted);
  expect(error(eigenvalues[0], 0.1 * 6 ** 2 + 1)).toBeLessThan(0.03);
  expect(error(eigenvalues[1], noiseEdge(20_000, 20))).toBeLessThan(0.03);
  expect(direction[0]).toBeGreaterThan(0.99);
});

test('faint poison in few rows leaves no gap, and lies in no leading component', () => {
  const { eigenvalues, components } = extractPoisonSignal(gradients(500, 200, 0.02, 2), {
    ...asPrinted,
    components: 3,
  });
  expect(error(eigenvalues[0], noiseEdge(500, 200))).toBeLessThan(0.05);
  expect(eigenvalues[0] / eigenvalues[1]).toBeLessThan(1.1);
  for (const { direction } of components) expect(Math.abs(direction[0])).toBeLessThan(0.3);
});
