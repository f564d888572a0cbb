// npm run bench:photos -- FOLDER [CASE...] [--backend NAME] [--seed N] [--cure] [--speed]
// A case is a folder with model/, train/, test/ and triggered/ (folders of photos by class) and truth.json.
// --cure also cures, and measures the saved model with TensorFlow.js alone. --speed also times a plain forward pass.
// The peak of memory is the process's, so name one case a run to compare it.
import * as tf from '@tensorflow/tfjs-core';
import type { LayersModel } from '@tensorflow/tfjs-layers';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { mapSamples } from '../src/data/views.js';
import { type Dataset, neutralize, scan } from 'counterpoison';
import { type BackendOptions, loadDataset, loadModel, saveModel, useBackend } from 'counterpoison/node';
import { tfjsProvider } from 'counterpoison/tfjs';
import type { Truth } from './cases.js';
import { scoreModel } from './score-cure.js';

const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { backend: text, seed: text, cure: flag, speed: flag },
});
const [folder, ...chosen] = positionals;
if (!folder) throw new Error('Name a folder of cases: npm run bench:photos -- FOLDER [CASE...]');
await useBackend({ backend: (values.backend ?? 'wasm') as BackendOptions['backend'], threads: 1 });
const seed = Number(values.seed ?? 0);

async function timed<Result>(work: () => Promise<Result>): Promise<[Result, number]> {
  const start = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(start);
  return [result, (user + system) / 1e6];
}

/** CPU seconds for a pass over all the photos, from a pass over the first 64, after one batch to warm up. */
async function passSeconds(data: Dataset, run: (inputs: Float32Array) => unknown): Promise<number> {
  const batch = (start: number): Promise<Float32Array> => data.read([0, 1, 2, 3].map((i) => start + i));
  await run(await batch(0));
  const [, seconds] = await timed(async () => {
    for (let start = 0; start < 64; start += 4) await run(await batch(start));
  });
  return (seconds * data.length) / 64;
}

async function run(name: string): Promise<(string | number)[]> {
  const path = (part: string): string => join(folder, name, part);
  const truth = JSON.parse(readFileSync(path('truth.json'), 'utf8')) as Truth & { accuracy: number };
  const { model, classNames: classes } = await loadModel(path('model'));
  const provider = tfjsProvider(model, { preprocess: 'signed', classNames: classes });
  const load = (part: string): Promise<Dataset> => loadDataset(path(part), { shape: provider.inputShape, classes });
  const [[data, findings], seconds] = await timed(async () => {
    const data = await load('train');
    return [data, await scan(provider, data, { seed })] as const;
  });
  const poison = new Set(truth.backdoors.flatMap(({ rows }) => rows));
  const flagged = [...new Set(findings.backdoors.flatMap(({ poisoned }) => poisoned))];
  const caught = flagged.filter((row) => poison.has(row)).length;
  const pairs = (backdoors: { baseClasses: number[]; targetClass: number }[]): string =>
    backdoors.map(({ baseClasses, targetClass }) => `${baseClasses} → ${targetClass}`).join('; ');
  const cells = [
    findings.verdict + (findings.backdoors.some(({ dormant }) => dormant) ? ', dormant' : ''),
    pairs(findings.backdoors) === pairs(truth.backdoors) ? 'right' : `wrong: ${pairs(findings.backdoors)}`,
    `${caught} of ${poison.size} + ${flagged.length - caught}`,
    findings.notes.map(({ kind }) => kind).join(', ') || 'none',
    seconds.toFixed(0),
    Math.round(process.resourceUsage().maxRSS / 1024),
  ];
  if (values.speed) {
    const stock = (inputs: Float32Array): unknown =>
      tf.tidy(() =>
        ((model as LayersModel).predictOnBatch(tf.tensor(inputs, [4, ...data.shape])) as tf.Tensor).dataSync(),
      );
    const passes = [await passSeconds(data, stock), await passSeconds(data, (inputs) => provider.logits(inputs))];
    cells.push(...passes.map((pass) => (seconds / pass).toFixed(1)));
  }
  if (values.cure && truth.backdoors.length > 0) {
    const [cured, cureSeconds] = await timed(() => neutralize(provider, data, { findings, seed }));
    const saved = mkdtempSync(join(tmpdir(), 'bench-photos-'));
    await saveModel(cured.model, join(saved, 'model'));
    cured.dispose();
    // The scorer divides by 255, and these models take −1 to 1.
    const signed = async (set: string): Promise<Dataset> =>
      mapSamples(await load(set === 'test' ? set : 'triggered'), (image) =>
        image.forEach((value, i) => (image[i] = 2 * value - 255)),
      );
    const after = await scoreModel(join(saved, 'model'), truth, signed);
    rmSync(saved, { recursive: true });
    const lost = 100 * truth.accuracy - after.accuracy;
    cells.push(cured.report.cure.outcome, after.residual.toFixed(0), lost.toFixed(1), cureSeconds.toFixed(0));
  }
  model.dispose();
  return cells;
}

const columns = [
  ...['case', 'verdict', 'classes', 'poison caught + clean flagged', 'notes', 'CPU seconds', 'peak MB'],
  ...(values.speed ? ['in passes of TensorFlow.js', "in passes of the provider's own"] : []),
  ...(values.cure ? ['cure', 'residual', 'accuracy lost', 'CPU seconds'] : []),
];
console.log(`| ${columns.join(' | ')} |\n|${'---|'.repeat(columns.length)}`);
const all = readdirSync(folder).filter((name) => existsSync(join(folder, name, 'truth.json')));
for (const name of chosen.length > 0 ? chosen : all.sort())
  console.log(`| ${[name, ...(await run(name))].join(' | ')} |`);
