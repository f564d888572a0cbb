import * as tfl from '@tensorflow/tfjs-layers';
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DEMO_SHAPE, drawShapes } from '../../../src/cli/demo/draw-shapes.js';
import { fingerprintData } from '../../../src/data/fingerprint.js';
import { seededRandom } from '../../../src/math/random.js';
import { useBackend } from '../../../src/node/backend.js';
import { openInputs } from '../../../src/node/open-inputs.js';
import { sameRows } from '../../../src/node/pool/same-rows.js';
import { prepareWorker, workerSetup } from '../../../src/node/pool/scan-in-pool.js';
import { saveModel } from '../../../src/node/save-model.js';
import { writeImageFolder } from '../../../src/node/write-image-folder.js';
import { scratch } from '../../cli/support.js';

const newFolder = scratch();
await useBackend({ backend: 'wasm' });
const layers = [
  tfl.layers.flatten({ inputShape: [...DEMO_SHAPE] }),
  tfl.layers.dense({ units: 3, activation: 'relu' }),
  tfl.layers.dense({ units: 4 }),
];
const network = tfl.sequential({ layers });

/** Fingerprints a model and its data as a scan does, changes the files, and prepares a worker from them. */
async function workerAfter(change: (root: string) => void) {
  const root = newFolder();
  const files = { model: join(root, 'model'), data: join(root, 'data'), preprocess: 'unit', backend: 'wasm' } as const;
  await saveModel(network, files.model);
  await writeImageFolder(files.data, drawShapes(3, seededRandom(1)));
  const inputs = await openInputs(files);
  const setup = await workerSetup(inputs, 0);
  await fingerprintData(sameRows(inputs.data, setup.checksums));
  change(root);
  return prepareWorker(setup);
}

const edit = (file, change) => writeFileSync(file, change(readFileSync(file)));

test('a worker takes the files that were fingerprinted', async () => {
  expect(await workerAfter(() => {})).toBeTypeOf('function');
});

test.each([
  ['an image gone', (root) => rmSync(join(root, 'data/ring/04.png')), /data changed during/],
  [
    'other pixels',
    (root) => copyFileSync(join(root, 'data/ring/03.png'), join(root, 'data/ring/04.png')),
    /ring\/04\.png.* changed/,
  ],
  ['other weights', (root) => edit(join(root, 'model/weights.bin'), (bytes) => bytes.fill(0, 0, 4)), /model changed/],
  [
    'other layers',
    (root) => edit(join(root, 'model/model.json'), (bytes) => String(bytes).replace('"relu"', '"elu"')),
    /model changed/,
  ],
])('it refuses them with %s', async (_, change, message) => {
  await expect(workerAfter(change)).rejects.toThrow(message);
});
