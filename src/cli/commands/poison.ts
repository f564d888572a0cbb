import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { plantAttack } from '../../attacks/plant-attack.js';
import { className, type Dataset } from '../../data/dataset.js';
import { readingIn } from '../../data/reading/reading.js';
import { loadDataset } from '../../node/datasets/load-dataset.js';
import { loadAlike } from '../../node/datasets/load-alike.js';
import { triggerPng } from '../../report/index.js';
import { CounterpoisonError } from '../../support/error.js';
import { announceUnreadable } from '../announce.js';
import type { PoisonFlags } from '../flags.js';
import { checkOutputs, namedInputs } from '../../node/output/check-outputs.js';
import { truthAsWritten, writeData } from '../output/poisoned-files.js';
import type { Target } from '../../node/output/target.js';
import { writeOutputs } from '../output/write-outputs.js';
import type { Terminal } from '../terminal.js';

export async function poisonCommand(flags: PoisonFlags, terminal: Terminal): Promise<number> {
  const { trigger, share, keepLabels, shape, classes, seed, force = false } = flags;
  const { onProgress } = terminal;
  const out: Target = { flag: '--out', path: flags.out, kind: 'folder', force };
  const paths = namedInputs(flags);
  checkOutputs([out], { paths });

  const data = await loadDataset(flags.data, { ...readingIn(flags), shape, classes, onProgress });
  const like = { shape: data.shape, classes: data.classNames, onProgress };
  const test = flags.test ? await loadAlike(flags.test, data.reading!, { ...like, split: 'test' }) : undefined;
  const sets = [{ path: flags.data, data }, ...(test ? [{ path: flags.test!, data: test }] : [])];
  checkOutputs([out], { paths, sets });
  for (const set of sets) announceUnreadable(set.data, terminal);

  const allToAll = flags.target === 'next' && !data.classNames?.includes('next');
  const targetClass = allToAll ? 'next' : classOf('--target', flags.target, data);
  const baseClasses = flags.from?.split(',').map((name) => classOf('--from', name.trim(), data));
  const attack = plantAttack(data, { trigger, targetClass, baseClasses, share, keepLabels, seed });
  const { format = data.root === undefined ? 'npz' : 'images' } = flags;
  const truth = truthAsWritten(attack, format);

  async function fill(staged: string, signal: AbortSignal): Promise<void> {
    const task = { onProgress, signal };
    await writeData(join(staged, 'train'), attack.data, format, task);
    if (test)
      for (const index of truth.backdoors.keys())
        await writeData(join(staged, `triggered-${index + 1}`), attack.triggered(test, index), format, task);
    await writeFile(join(staged, 'truth.json'), `${JSON.stringify(truth)}\n`);
    if (truth.trigger) await writeFile(join(staged, 'trigger.png'), triggerPng(truth.trigger));
  }
  await writeOutputs([{ ...out, fill, copyOf: flags.data }], { paths, sets });

  const name = (label: number): string => className(data.classNames, label);
  const lines = truth.backdoors.map(
    ({ poisoned, baseClasses, targetClass }) =>
      `Planted the ${trigger} trigger in ${poisoned.length} images, to turn ${baseClasses.map(name).join(', ')} into ${name(targetClass)}.`,
  );
  if (flags.json) terminal.printJson(truth);
  else terminal.print(lines.join('\n'));
  terminal.say(`Wrote ${flags.out}`);
  return 0;
}

/** A class by its name or, where no class has that name, by its number. */
function classOf(flag: string, text: string, { classNames = [] }: Dataset): number {
  if (classNames.includes(text)) return classNames.indexOf(text);
  if (/^\d+$/.test(text)) return Number(text);
  const names = classNames.length > 0 ? `one of ${classNames.join(', ')}, or ` : '';
  throw new CounterpoisonError(`${flag} ${text} is not a class of this data. Give ${names}a class's number.`);
}
