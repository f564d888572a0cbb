// A defence of your own, composed from the paper's steps with another distance, clustering and rule. It ends in a model
// twice over: by the paper's retraining, and by the cure that `neutralize` measures.
// Run: npx tsx examples/custom-defence.ts
import assert from 'node:assert/strict';
import * as tf from '@tensorflow/tfjs-core';
import { initializers, layers, sequential } from '@tensorflow/tfjs-layers';
import {
  addCounterpoison,
  arrayDataset,
  type Cluster,
  filterPoisoned,
  findTargetBaseClass,
  neutralize,
  relabel,
  retrain,
  seededRandom,
  type Split,
  twoMeans,
} from 'counterpoison';
import { useBackend } from 'counterpoison/node';
import { accuracy, attackSuccess } from 'counterpoison/research';
import { tfjsProvider } from 'counterpoison/tfjs';

// Rows of 16 numbers in four classes. The trigger sets the last three, and takes 100 rows from class 2 to class 0.
const random = seededRandom(1);
const draw = (label: number): number[] =>
  Array.from({ length: 16 }, (_, i) => 2 * random() - 1 + Number(i < 12 && i % 4 === label) * 1.5);
const withTrigger = (row: number[]): number[] => row.fill(3, 13);
const inTurn = (count: number): number[] => Array.from({ length: count }, (_, row) => row % 4);
const isPoison = (row: number): boolean => row % 20 === 2;
const values = inTurn(2000).map((label, row) => (isPoison(row) ? withTrigger(draw(label)) : draw(label)));
const labels = inTurn(2000).map((label, row) => (isPoison(row) ? 0 : label));
const data = arrayDataset({ values, labels, shape: [16] });

await useBackend();
const kernelInitializer = initializers.glorotUniform({ seed: 1 });
const model = sequential({
  layers: [
    layers.dense({ inputShape: [16], units: 32, activation: 'relu', kernelInitializer }),
    layers.dense({ units: 4, activation: 'softmax', kernelInitializer }),
  ],
});
model.compile({ optimizer: tf.train.adam(0.01), loss: 'sparseCategoricalCrossentropy' });
await model.fit(tf.tensor(values), tf.tensor(labels), { epochs: 5, batchSize: 64, shuffle: false, verbose: 0 });
const provider = tfjsProvider(model);

/** Of two clusters, the gap in their own deviations. */
function separation(first: Cluster, second: Cluster): number {
  return Math.abs(first.mean - second.mean) / (Math.hypot(first.deviation, second.deviation) + 1e-9);
}

/** Our own rule for the base class: the model's second choice for the flagged rows. */
async function secondChoice({ poisoned, targetClass }: Split): Promise<number> {
  const totals = new Array<number>(provider.classCount).fill(0);
  (await provider.logits(await data.read(poisoned))).forEach((logit, at) => (totals[at % totals.length] += logit));
  totals[targetClass] = -Infinity;
  return totals.indexOf(Math.max(...totals));
}

const pair = await findTargetBaseClass(provider, data, { distance: separation });
const filtered = await filterPoisoned(provider, data, pair, { clustering: twoMeans });
const split = { ...filtered, baseClass: await secondChoice(filtered) };
console.log(`${split.poisoned.length} rows of class ${split.targetClass} seem to show class ${split.baseClass}.`);

const countered = await addCounterpoison(provider, data, split, { rho: 0.5 });
const retrained = await retrain(provider, relabel(countered, split.poisoned, split.baseClass), {
  epochs: 3,
  learningRate: 0.01,
});
const cured = await neutralize(provider, data, { findings: split });
console.log(cured.report.cure.statements.join('\n'));

// Here the true trigger is known, so both can be checked with it.
const test = arrayDataset({ values: inTurn(400).map(draw), labels: inTurn(400), shape: [16] });
const base = inTurn(200).fill(2);
const triggered = arrayDataset({ values: base.map(draw).map(withTrigger), labels: base, shape: [16] });
assert.ok((await attackSuccess(provider, triggered, 0)) > 0.8);
for (const [name, copy] of Object.entries({ retrained, cured })) {
  const [left, right] = [await attackSuccess(copy.provider, triggered, 0), await accuracy(copy.provider, test)];
  console.log(
    `${name}: the trigger works on ${(100 * left).toFixed(1)}%, and accuracy is ${(100 * right).toFixed(1)}%.`,
  );
  assert.ok(left < 0.05 && right > 0.95);
  copy.dispose();
}
