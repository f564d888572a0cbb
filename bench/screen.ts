// npm run bench:screen -- MODEL FINDINGS TEST TRIGGERED
// TEST holds plain images and TRIGGERED images with the true trigger of the first backdoor. sharp distorts them, so that
// the guard is not tried on its own distortions.
import { readFileSync } from 'node:fs';
import sharp, { type Sharp } from 'sharp';
import { batchSizeFor } from '../src/data/run-model.js';
import { recordedReading } from '../src/data/reading/reading.js';
import { type Dataset, screen } from '../src/index.js';
import { asMatrix, fromRows, rowsOf } from '../src/math/matrix.js';
import { argMax, indexes, mean } from '../src/math/statistics.js';
import { loadDataset, loadModel, useBackend } from '../src/node/index.js';
import { readReport } from '../src/report/index.js';
import { tfjsProvider } from '../src/tfjs/index.js';

const [modelPath, findingsPath, ...sets] = process.argv.slice(2);
if (sets.length !== 2) throw new Error('npm run bench:screen -- MODEL FINDINGS TEST TRIGGERED');
await useBackend({ backend: 'wasm', threads: 1 });
const findings = readReport(readFileSync(findingsPath, 'utf8'));
const { model, classNames: classes } = await loadModel(modelPath);
const provider = tfjsProvider(model, { preprocess: (findings.settings.preprocess as 'signed') ?? 'unit' });
const [height, width, channels] = findings.data.shape as [number, number, 1 | 3];
const [test, triggered] = await Promise.all(
  sets.map((path) => loadDataset(path, { shape: provider.inputShape, classes, ...recordedReading(findings.settings) })),
);

type Change = (image: Sharp) => Sharp | Promise<Sharp>;
const changes: Record<string, Change | undefined> = {
  'as they are': undefined,
  '15% darker': (image) => image.linear(0.85),
  'moved by a pixel': (image) =>
    image.extract({ top: 0, left: 0, height, width: width - 1 }).extend({ left: 1, extendWith: 'copy' }),
  'blurred, σ = 0.6': (image) => image.blur({ sigma: 0.6, precision: 'float', minAmplitude: 0.01 }),
  'blurred, σ = 1': (image) => image.blur({ sigma: 1, precision: 'float', minAmplitude: 0.01 }),
  'JPEG at quality 50': async (image) => sharp(await image.jpeg({ quality: 50 }).toBuffer()),
};

async function changed(image: Float32Array, change: Change): Promise<Uint8Array> {
  const result = await change(sharp(new Uint8ClampedArray(image), { raw: { height, width, channels } }));
  return (channels === 1 ? result.extractChannel(0) : result).raw().toBuffer();
}

const costs = { forward: [] as number[], activations: [] as number[], screen: [] as number[] };
/** Records the CPU time of some work on `count` images, an image. */
async function timed<T>(part: keyof typeof costs, count: number, work: () => T | Promise<T>): Promise<T> {
  const before = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(before);
  costs[part].push((user + system) / count);
  return result;
}

async function run(data: Dataset, count: number, change?: Change) {
  const [rows, size] = [indexes(Math.min(count, data.length)), height * width * channels];
  const results: { label: number; answer?: number; blocked: boolean }[] = [];
  while (rows.length > 0) {
    const batch = rows.splice(0, batchSizeFor(size));
    const read = rowsOf(asMatrix(await data.read(batch), size));
    const { values } = fromRows(change ? await Promise.all(read.map((image) => changed(image, change))) : read);
    // Most inputs are plain, so the cost is measured on the first of those.
    const isTimed = data === test && !change && results.length < 3000;
    const time: typeof timed = isTimed ? timed : async (_, __, work) => work();
    const logits =
      (isTimed || data === triggered) && (await time('forward', batch.length, () => provider.logits(values)));
    const activations = await time('activations', batch.length, () => provider.activations(values));
    const screened = await time('screen', batch.length, () => screen(findings, values, { activations }));
    const answers = logits ? rowsOf(asMatrix(logits, provider.classCount)).map(argMax) : [];
    batch.forEach((row, i) =>
      results.push({ label: data.labels[row], answer: answers[i], blocked: screened[i].triggered }),
    );
  }
  return results;
}

const share = (results: { blocked: boolean }[]): number => 100 * mean(results.map(({ blocked }) => Number(blocked)));
console.log(
  '| images | fool the model | of those, blocked | plain ones blocked | in the worst class |\n|---|---|---|---|---|',
);
for (const [name, change] of Object.entries(changes)) {
  const fooling = (await run(triggered, 600, change)).filter(
    ({ answer }) => answer === findings.backdoors[0].targetClass,
  );
  const plain = await run(test, change ? Math.ceil(test.length / 20) : Infinity, change);
  const worst = Math.max(...indexes(provider.classCount).map((k) => share(plain.filter(({ label }) => label === k))));
  const cells = [fooling.length, `${share(fooling).toFixed(1)}%`, `${share(plain).toFixed(2)}% of ${plain.length}`];
  console.log(`| ${name} | ${cells.join(' | ')} | ${change ? '' : `${worst.toFixed(1)}%`} |`);
}
const passes = (part: number[]): string => (mean(part) / mean(costs.forward)).toFixed(2);
console.log(
  `\nIn forward passes: ${passes(costs.activations)} for the activations, and ${passes(costs.screen)} for screen.`,
);
