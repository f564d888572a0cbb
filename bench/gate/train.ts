import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Dataset } from '../../src/index.js';
import { writeNpz } from '../../src/node/datasets/write-npz.js';
import { saveModel } from '../../src/node/index.js';
import { trainStockModel } from '../../src/tfjs/index.js';

/**
 * Leaves a model for inputs from 0 to 1 in a folder, unless one is there. `trainer` is a program that gets the folder,
 * with train.npz in it, and writes model.json beside that. Without one, the stock network is trained.
 */
export async function trainInto(folder: string, data: Dataset, trainer?: string): Promise<void> {
  if (existsSync(join(folder, 'model.json'))) return;
  if (trainer) {
    await writeNpz(join(folder, 'train.npz'), data);
    execFileSync(trainer, [folder], { stdio: ['ignore', 'ignore', 'inherit'] });
  } else {
    const { model } = await trainStockModel(data);
    await saveModel(model, folder);
    model.dispose();
  }
}
