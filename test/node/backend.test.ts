import * as tf from '@tensorflow/tfjs-core';
import util from 'node:util';
import { expect, it, vi } from 'vitest';
import { useBackend } from '../../src/node/backend.js';

// As when the package's binary could not be downloaded.
vi.mock('@tensorflow/tfjs-node-gpu', () => Promise.reject(new Error('No addon')));
vi.mock('@tensorflow/tfjs-node', () => Promise.reject(new Error('No addon')));
vi.mock('onnxruntime-node', () => Promise.reject(new Error('No addon')));

// Each test says whether this Node has the helper that tfjs-node calls.
vi.mock('node:util', () => ({ default: {} }));

it('falls back to wasm from a native package that does not start, and says why', async () => {
  util.isNullOrUndefined = () => false;
  const { name, gpu, warning } = await useBackend();
  expect([name, gpu, tf.getBackend()]).toEqual(['wasm', false, 'wasm']);
  expect(warning).toMatch(
    /tfjs-node is installed but does not start.*onnxruntime-node is installed but does not start/,
  );
  await expect(useBackend({ backend: 'onnxruntime' })).rejects.toThrow(/not start.*npm install onnxruntime-node/);
  expect((await useBackend({ backend: 'wasm' })).warning).toBeUndefined();
  await expect(useBackend({ backend: 'native' })).rejects.toThrow(/does not start.*npm install @tensorflow\/tfjs-node/);
});

it('names the cause on a Node that is too new for the native package', async () => {
  delete util.isNullOrUndefined;
  expect(await useBackend()).toMatchObject({ name: 'wasm', warning: expect.stringContaining('Node 23 removed') });
  await expect(useBackend({ backend: 'native' })).rejects.toThrow(
    /Node 23 removed.*Use Node 20 or 22, or use the wasm/,
  );
});

it('refuses an unknown backend or thread count', async () => {
  await expect(useBackend({ backend: 'webgl' })).rejects.toThrow(/one of wasm, native, .*, got "webgl"/);
  await expect(useBackend({ threads: 0 })).rejects.toThrow(/got 0/);
});
