// Makes a case for the other benchmarks from public data: plants an attack, trains a victim and writes one folder.
// npm run bench:make -- --data fashion-mnist/ --out cases/patch --trigger patch --target 1 --from 7
import { existsSync } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { Command, Option } from 'commander';
import { ATTACK_NAMES, type AttackName } from '../src/attacks/plant-attack.js';
import { mapSamples } from '../src/data/views.js';
import { CounterpoisonError, type Dataset } from '../src/index.js';
import { writeNpz } from '../src/node/datasets/write-npz.js';
import { loadDataset, saveModel, useBackend } from '../src/node/index.js';
import { accuracy, attackSuccess, plantAttack } from '../src/research.js';
import { trainStockModel } from '../src/tfjs/index.js';

interface Recipe {
  data: string;
  out: string;
  trigger: AttackName | 'none';
  target: number | 'next';
  from?: number[];
  share?: number;
  keepLabels?: boolean;
  epochs?: number;
  seed: number;
  backend?: 'wasm' | 'native';
}

/** Real poison sits in image files, so it is whole bytes. */
function inBytes(data: Dataset): Dataset {
  return mapSamples(data, (image) => {
    for (let i = 0; i < image.length; i++) image[i] = Math.round(image[i]);
  });
}

async function makeCase(folder: string, recipe: Recipe): Promise<string> {
  const { trigger, target: targetClass, from: baseClasses, share, keepLabels, epochs, seed } = recipe;
  const [clean, test] = [await loadDataset(recipe.data), await loadDataset(recipe.data, { split: 'test' })];
  const attack =
    trigger === 'none' ? undefined : plantAttack(clean, { trigger, targetClass, baseClasses, share, keepLabels, seed });
  const train = attack ? inBytes(attack.data) : clean;
  await writeNpz(join(folder, 'train.npz'), train);
  await writeNpz(join(folder, 'test.npz'), test);

  const { model, provider } = await trainStockModel(train, { epochs, seed });
  await saveModel(model, folder);

  const backdoors = [];
  for (const [index, { poisoned, ...classes }] of (attack?.truth.backdoors ?? []).entries()) {
    const triggered = inBytes(attack!.triggered(test, index));
    await writeNpz(join(folder, `triggered-${index}.npz`), triggered);
    backdoors.push({
      ...classes,
      rows: poisoned,
      attackSuccess: await attackSuccess(provider, triggered, classes.targetClass),
    });
  }
  const truth = { formatVersion: 1, trigger, keepLabels, seed, accuracy: await accuracy(provider, test), backdoors };
  await writeFile(join(folder, 'case.json'), JSON.stringify(truth));

  const percent = (value: number): string => `${(100 * value).toFixed(1)}%`;
  const lines = backdoors.map(
    (backdoor) =>
      `${backdoor.baseClasses} → ${backdoor.targetClass}: ${backdoor.rows.length} rows, attack success ${percent(backdoor.attackSuccess)}`,
  );
  return [`Test accuracy ${percent(truth.accuracy)}`, ...lines].join('\n');
}

const command = new Command('npm run bench:make --')
  .requiredOption('--data <folder>', "Fashion-MNIST's IDX files, CIFAR-10's binary ones, or any set with a test split")
  .requiredOption('--out <folder>', 'a new folder for the case')
  .addOption(
    new Option('--trigger <name>', '"none" makes a clean case').choices([...ATTACK_NAMES, 'none']).default('patch'),
  )
  .option(
    '--target <class>',
    'a number, or "next" for all to all',
    (text): Recipe['target'] => (text === 'next' ? text : Number(text)),
    0,
  )
  .option('--from <classes>', 'base classes, such as 7 or 2,4 (default: all others)', (text) =>
    text.split(',').map(Number),
  )
  .option('--share <share>', "of the base classes' rows (default: a tenth of one class)", Number)
  .option('--keep-labels', 'stamp rows of the target class, and change no label')
  .option('--epochs <count>', 'of training (default: 2)', Number)
  .option('--seed <number>', 'for the trigger, the rows and the training', Number, 0)
  .addOption(new Option('--backend <name>').choices(['wasm', 'native']))
  .parse();
const recipe = command.opts<Recipe>();
if (existsSync(recipe.out)) command.error(`${recipe.out} exists already. Choose a new folder.`, { exitCode: 2 });

const staging = `${resolve(recipe.out)}.partial-${process.pid}`;
try {
  await useBackend({ backend: recipe.backend });
  await mkdir(staging, { recursive: true });
  const summary = await makeCase(staging, recipe);
  await rename(staging, recipe.out);
  console.log(`${summary}\nWrote ${recipe.out}`);
} catch (error) {
  console.error(error instanceof CounterpoisonError ? error.message : error);
  process.exitCode = 2;
} finally {
  await rm(staging, { recursive: true, force: true });
}
