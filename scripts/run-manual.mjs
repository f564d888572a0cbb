// Runs each block of code in the manual, on the small job in the folder given. It writes the files that the blocks name
// into the working folder, so check-release.mjs starts it in a copy.
import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from '@zip.js/zip.js';
import { arrayDataset, seededRandom } from 'counterpoison';
import { loadDataset, loadModel, useBackend } from 'counterpoison/node';
import { readReport } from 'counterpoison/report';
import { tfjsProvider } from 'counterpoison/tfjs';
import { encode } from 'fast-png';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';
import { blocksOf, pagesOfManual } from './manual.mjs';

const [stored] = process.argv.slice(2);
await useBackend();
const { model, classNames } = await loadModel(join(stored, 'model'));
const data = await loadDataset(join(stored, 'train.npz'));
const findings = readReport(readFileSync(join(stored, 'findings.json'), 'utf8'));

for (const folder of ['model', 'my-model', 'counterpoison-demo/model'])
  cpSync(join(stored, 'model'), folder, { recursive: true });
cpSync(join(stored, 'report.json'), 'report.json');
const zip = new ZipWriter(new Uint8ArrayWriter(), { useWebWorkers: false });
for (const name of readdirSync('model'))
  await zip.add(name, new Uint8ArrayReader(new Uint8Array(readFileSync(join('model', name)))));
writeFileSync('tm-my-image-model.zip', await zip.close());
const [height, width, channels] = data.shape;
for (let row = 0; row < data.length; row++) {
  const folder = join('photos/train', classNames[data.labels[row]]);
  mkdirSync(folder, { recursive: true });
  const png = encode({ width, height, channels, data: new Uint8Array(await data.read([row])) });
  writeFileSync(join(folder, `${String(row).padStart(4, '0')}.png`), png);
}
cpSync('photos/train', 'counterpoison-demo/data', { recursive: true });

/** Ten classes of noise, each with a bright row or column of its own. */
function tenClasses(count, seed) {
  const random = seededRandom(seed);
  const labels = Array.from({ length: count }, (_, row) => row % 10);
  const isLit = (label, i) => (label < 5 ? i % 8 : 5 + (i >> 3)) === label;
  const values = labels.map((label) => Uint8Array.from({ length: 64 }, (_, i) => 100 * (random() + isLit(label, i))));
  return arrayDataset({ values, labels, shape: [8, 8, 1], range: [0, 255] });
}

// What doc-globals.d.ts declares, then what single blocks do, and a web worker's own.
Object.assign(globalThis, {
  model,
  data,
  provider: tfjsProvider(model, { preprocess: 'unit', classNames }),
  findings,
  signal: new AbortController().signal,
  onProgress() {},
  rows: findings.backdoors[0].poisoned,
  train: tenClasses(300, 1),
  test: tenClasses(50, 2),
  gradientsFromMyRuntime() {},
  postMessage: structuredClone,
});

let ran = 0;
for (const page of pagesOfManual())
  for (const { line, code } of blocksOf(page)) {
    const file = resolve(`block-${++ran}.mjs`);
    // Node has no WebGL.
    const source = code.replaceAll('webgl', 'wasm');
    writeFileSync(file, ts.transpile(source, { target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.ESNext }));
    const start = performance.now();
    try {
      await import(pathToFileURL(file));
      console.log(`${page}:${line} ran in ${Math.round(performance.now() - start)} ms`);
    } catch (error) {
      console.error(`${page}:${line} failed:`, error);
      process.exitCode = 1;
    }
  }
if (ran === 0) throw new Error('The manual has no code.');
