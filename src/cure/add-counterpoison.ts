import { checkFit } from '../data/check-fit.js';
import { checkRows, type Dataset } from '../data/dataset.js';
import { clip } from '../triggers/base.js';
import { mapSamples, viewOf } from '../data/views.js';
import { checkPair, type ClassPair } from '../detect/paper/class-pair.js';
import { signalsByLabel } from '../detect/paper/signals-by-label.js';
import { addScaled } from '../math/matrix.js';
import { type GradientProvider, need } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import type { TaskOptions } from '../support/task.js';

export interface AddCounterpoisonOptions extends TaskOptions {
  /** The length of what is added (the paper's ρ), in the data's units. Default 500 for 0 to 255, scaled to the data's range. */
  rho?: number | undefined;
}

/**
 * A lazy view in which every class but the target carries the poison's signal, so that training on it unlearns the
 * backdoor (Chan & Ong, Add-Counterpoison-Perturbation). Labels are unchanged; with no poisoned rows, so are the samples.
 *
 * @example const mended = relabel(await addCounterpoison(provider, data, split), split.poisoned, split.baseClass);
 */
export async function addCounterpoison(
  provider: GradientProvider,
  data: Dataset,
  split: ClassPair & { poisoned: readonly number[] },
  options: AddCounterpoisonOptions = {},
): Promise<Dataset> {
  const { range, labels } = data;
  const { rho = range && (500 * (range[1] - range[0])) / 255 } = options;
  need(provider, 'inputGradients', 'addCounterpoison');
  checkFit(provider, data, 'addCounterpoison');
  checkPair(provider.classCount, split, 'addCounterpoison');
  if (typeof split.poisoned?.length !== 'number')
    throw new CounterpoisonError(
      `addCounterpoison needs the poisoned rows, got ${split.poisoned}. Pass the result of filterPoisoned.`,
    );
  checkRows(data.length, split.poisoned, 'addCounterpoison');
  if (rho === undefined)
    throw new CounterpoisonError(
      "addCounterpoison needs `rho` in the data's units, as the data has no range. Pass `rho`, or give the data a range.",
    );
  if (!(Number.isFinite(rho) && rho >= 0))
    throw new CounterpoisonError(`addCounterpoison needs a rho of 0 or more, got ${rho}.`);
  if (split.poisoned.length === 0) return viewOf(data, {});

  const task = { ...options, stage: 'Extracting the counter-poison' };
  const signals = await signalsByLabel(provider, data, Array.from(split.poisoned), split.targetClass, task);
  const directions = new Map(signals.map(({ label, direction }) => [label, direction]));
  return mapSamples(data, (sample, row) => {
    const direction = directions.get(labels[row]);
    if (!direction) return;
    addScaled(sample, direction, rho);
    clip(sample, range);
  });
}
