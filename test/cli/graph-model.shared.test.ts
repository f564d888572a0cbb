import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { arrayDataset } from '../../src/data/array-dataset.js';
import { seededRandom } from '../../src/math/random.js';
import { writeNpz } from '../../src/node/datasets/write-npz.js';
import { cli, readJson, scratch } from './support.js';

const model = '../shared/models/graph-mnist';
const newFolder = scratch();

test.skipIf(!existsSync(model))('cure writes a graph model as one', async () => {
  const random = seededRandom(1);
  const values = Uint8Array.from({ length: 100 * 784 }, () => 256 * random());
  const labels = Array.from({ length: 100 }, (_, row) => row % 10);
  const [data, out] = [join(newFolder(), 'noise.npz'), newFolder()];
  await writeNpz(data, arrayDataset({ values, labels, shape: [28, 28, 1], range: [0, 255] }));

  const flags = ['--model', model, '--data', data, '--backend', 'wasm'];
  const cure = await cli('cure', ...flags, '--out', out);
  expect([cure.code, (await cli('scan', ...flags)).code]).toEqual([3, 3]);
  expect(readdirSync(out)).toEqual(['model', 'poisoned.csv', 'report.html', 'report.json']);
  expect(readJson(out, 'model/model.json').modelTopology).toEqual(readJson(model, 'model.json').modelTopology);
});
