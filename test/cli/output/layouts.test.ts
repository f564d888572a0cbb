// Whole commands on random layouts of inputs, outputs and links. The data is too small to be examined, which keeps it quick.
import * as tfl from '@tensorflow/tfjs-layers';
import fc from 'fast-check';
import { encode } from 'fast-png';
import {
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../src/math/random.js';
import { indexes } from '../../../src/math/statistics.js';
import { useBackend } from '../../../src/node/backend.js';
import { npyHeader } from '../../../src/node/datasets/write-npz.js';
import { saveModel } from '../../../src/node/save-model.js';
import { cli, readJson, scratch } from '../support.js';

const newFolder = scratch();
await useBackend({ backend: 'wasm' });
const saved = newFolder();
await saveModel(
  tfl.sequential({ layers: [tfl.layers.flatten({ inputShape: [8, 8, 1] }), tfl.layers.dense({ units: 2 })] }),
  saved,
);

const FOLDERS = ['p', 'p/q', 'p/q/r', 's', 's/t', 'u'];
const imageOf = (row) => Uint8Array.from(indexes(64), (i) => (i * (row + 3)) % 256);

/** Writes a job's inputs to random places. `read` lists the files that a run reads, by the names that it knows them by. */
function layOut(random) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  const root = newFolder(Object.fromEntries(FOLDERS.map((folder) => [`${folder}/bystander.html`, 'mine'])));
  const read: string[] = [];
  /** What an output may be aimed at. */
  const places = FOLDERS.map((folder) => join(root, folder));
  let serial = 0;
  const somewhere = (name) => join(root, pick(FOLDERS), `${serial++}${name}`);
  const link = (from, to) => symlinkSync(random() < 0.5 ? to : relative(dirname(from), to) || '.', from);
  /** Makes a file or folder at a path, or elsewhere with a chain of links leading there. */
  function place(path, make) {
    places.push(path);
    if (random() < 0.7) return make(path);
    const next = somewhere(basename(path));
    symlinkSync(next, path);
    place(next, make);
  }
  const file = (path, content) => (read.push(path), place(path, (real) => writeFileSync(real, content)), path);
  const folder = (path) => (place(path, (real) => mkdirSync(real)), path);

  const json = readJson(saved, 'model.json');
  const model = folder(somewhere('model'));
  json.weightsManifest[0].paths = ['shards/weights.bin'];
  file(join(model, 'model.json'), JSON.stringify(json));
  file(join(folder(join(model, 'shards')), 'weights.bin'), readFileSync(join(saved, 'weights.bin')));

  const kind = pick(['images', 'list', 'arrays', 'folder of arrays']);
  const top = folder(somewhere('data'));
  let data = top;
  if (kind === 'images' || kind === 'list') {
    const classes = ['a', 'b'].map((name) => folder(join(top, name)));
    const png = (row) => encode({ width: 8, height: 8, channels: 1, data: imageOf(row) });
    const lines = indexes(4).map((row) => `${file(join(classes[row % 2], `${row}.png`), png(row))},${'ab'[row % 2]}\n`);
    if (kind === 'list') data = file(somewhere('list.csv'), `file,label\n${lines.join('')}`);
  } else {
    const inner = folder(join(top, 'run'));
    const x = file(
      join(inner, 'x_train.npy'),
      Buffer.concat([npyHeader('|u1', [4, 8, 8, 1]), ...indexes(4).map(imageOf)]),
    );
    file(join(inner, 'y_train.npy'), Buffer.concat([npyHeader('|u1', [4]), Uint8Array.of(0, 1, 0, 1)]));
    if (kind === 'arrays') data = x;
  }
  const classes = file(somewhere('labels.txt'), 'a\nb\n');

  /** A file or a folder to write: an input, a place near one or a new one, named directly or through a link. */
  function aim(isFolder, ending = '') {
    const existing = pick(places.filter((path) => existsSync(path) && statSync(path).isDirectory() === isFolder));
    const near = isFolder ? existing : dirname(existing);
    const path = pick([
      existing,
      existing,
      `${near}/new/deeper${ending}`,
      `${near}/../${basename(near)}/new${ending}`,
      join(root, `fresh${ending}`),
      join(root, 'fresh', `inner${ending}`),
      somewhere(ending),
    ]);
    if (path.endsWith(ending) && random() < 0.7) return path;
    const alias = somewhere(`alias${ending}`);
    if (!isFolder && path === existing && random() < 0.5 && !lstatSync(path).isSymbolicLink()) linkSync(path, alias);
    else link(alias, path);
    return alias;
  }
  const pages = () =>
    random() < 0.5 ? [] : ['--report', random() < 0.2 ? join(root, 'u/bystander.html') : aim(false, '.html')];
  const ofModel = ['--model', model, '--preprocess', 'unit', '--backend', 'wasm', '--workers', '1'];
  const command = pick([
    () => ['scan', ...ofModel, '--csv', aim(false), ...pages()],
    () => ['cure', ...ofModel, '--out', aim(true), ...(kind === 'images' ? ['--mended', aim(true)] : []), ...pages()],
    () => ['poison', '--shape', '8x8x1', '--target', 'a', '--share', '0.5', '--out', aim(true)],
  ])();
  const force = random() < 0.7;
  const args = [...command, '--data', data, '--classes', classes, ...(force ? ['--force'] : [])];
  // poison takes no model.
  return {
    root,
    args,
    force,
    read: read.slice(command[0] === 'poison' ? 2 : 0),
    imageFolder: kind === 'images' && top,
  };
}

const stateOf = (path) => existsSync(path) && [statSync(path).ino, readFileSync(path, 'latin1')];

/** Every file and link under a folder. */
function tree(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() ? tree(path) : [`${path} ${entry.isFile() ? stateOf(path) : readlinkSync(path)}`];
  });
}

test('no run changes a file that it reads, and none without --force changes any', async () => {
  const seen = new Map();
  const count = (outcome) => seen.set(outcome, (seen.get(outcome) ?? 0) + 1);
  await fc.assert(
    fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
      const { root, args, force, read, imageFolder } = layOut(seededRandom(seed));
      const listing = () => imageFolder && ['', 'a', 'b'].map((name) => readdirSync(join(imageFolder, name)));
      const before = { read: read.map(stateOf), listing: listing() };
      const files = tree(root);
      const { code, stderr } = await cli(...args);
      const context = `${args.join(' ')}\n${stderr}`;
      expect({ read: read.map(stateOf), listing: listing() }, context).toEqual(before);
      if (code === 2) {
        const refusal = /is an input\.|its own place|lies in the data|already exists/.exec(stderr);
        expect(refusal, context).not.toBeNull();
        expect(tree(root), context).toEqual(files);
        return void count(refusal![0]);
      }
      const after = tree(root);
      if (!force) expect(after, context).toEqual(expect.arrayContaining(files));
      count(files.every((entry) => after.includes(entry)) ? 'written' : 'replaced');
      // No output has taken another's place.
      const marks = {
        '--out': args[0] === 'cure' ? '/model/model.json' : '/truth.json',
        '--mended': '/a/0.png',
        '--csv': '',
        '--report': '',
      };
      for (const [flag, mark] of Object.entries(marks))
        if (args.includes(flag)) expect(existsSync(args[args.indexOf(flag) + 1] + mark), context).toBe(true);
    }),
    { seed: 1, numRuns: 80 },
  );
  // Each way to end was met.
  expect([...seen.keys()]).toHaveLength(6);
});
