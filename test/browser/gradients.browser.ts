import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { executablePath, launch, serveBuilt, visit } from './chromium.js';

interface Measured {
  backend: string;
  kernels: number;
  logits: number[];
  gradients: number[];
}

/** The largest difference, as a share of the largest value. */
const error = (values: number[], truth: number[]) =>
  Math.max(...truth.map((value, i) => Math.abs(value - values[i]))) / Math.max(...truth.map(Math.abs));

describe.skipIf(!executablePath)('in Chromium', () => {
  let measure: (backend: string, halfFloats?: boolean) => Promise<Measured>;

  beforeAll(async () => {
    const folder = await mkdtemp(join(tmpdir(), 'counterpoison-'));
    const site = await serveBuilt(join(import.meta.dirname, 'gradients'), folder);
    const browser = await launch({ gpu: true });
    const { page } = await visit(browser, site.url);
    measure = (backend, halfFloats) => page.evaluate(`measure('${backend}', ${halfFloats})`);
    return () => Promise.all([browser.close(), site.close(), rm(folder, { recursive: true })]);
  });

  test.each(['webgl', 'webgpu', 'wasm'])('logits and gradients on %s are those on cpu', async (backend) => {
    const [truth, measured] = [await measure('cpu'), await measure(backend)];
    expect([truth.backend, measured.backend]).toEqual(['cpu', backend]);
    if (backend !== 'wasm') expect(measured.kernels, 'kernels that ran on the GPU').toBeGreaterThan(5);
    expect(measured.gradients).toHaveLength(3 * 12 * 12 * 3);
    expect(error(measured.logits, truth.logits)).toBeLessThan(1e-4);
    expect(error(measured.gradients, truth.gradients)).toBeLessThan(1e-4);
  });

  test('WebGL with half floats only is refused', async () => {
    await expect(measure('webgl', true)).rejects.toThrow(/half floats.*Use the wasm backend/);
  });
});
