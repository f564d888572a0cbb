import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { fileBytes } from '../../../src/node/datasets/bytes.js';
import { readNpy } from '../../../src/node/datasets/npy.js';
import { zipMembers } from '../../../src/node/datasets/zip.js';

const FOLDER = fileURLToPath(new URL('../../../../shared/files/npy', import.meta.url));
const open = (name) => fileBytes(join(FOLDER, name));

describe.skipIf(!existsSync(FOLDER))('files that NumPy wrote', () => {
  test('give their values in every type and order', () => {
    const names = readdirSync(FOLDER).filter((name) => name.includes('_2x3_'));
    expect(names).toHaveLength(20);
    for (const name of names) {
      const array = readNpy(open(name));
      expect([array.shape, [...array.read([0, 1])]], name).toEqual([
        [2, 3],
        name.includes('forder') ? [0, 2, 4, 1, 3, 5] : [0, 1, 2, 3, 4, 5],
      ]);
    }
  });

  test('open from an archive', async () => {
    const member = (await zipMembers(open('data_float64_corder.npz'))).find(({ name }) => name === 'arr0.npy');
    expect([...readNpy(await member.open()).read([1])]).toEqual([3, 4, 5]);
  });

  test('are refused when pickled', () => {
    for (const name of ['ragged-array.npy', 'ragged-array-mixed.npy'])
      expect(() => readNpy(open(name))).toThrow('pickled');
  });
});
