import type { Dataset } from '../data/dataset.js';
import { relabel } from '../data/views.js';
import type { Findings } from '../detect/findings.js';
import { type GradientProvider, need, type Provider, type Tunable, type Tuned } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { addCounterpoison, type AddCounterpoisonOptions } from './add-counterpoison.js';
import { retrain } from './retrain.js';

/**
 * The second half of Chan & Ong's main algorithm: add the counter-poison, relabel the poisoned rows, and retrain a copy
 * for one epoch. `data` in the result is the set that it was retrained on. With no backdoor the copy is unchanged.
 */
export async function paperCure<Model>(
  provider: GradientProvider & Tunable<Model>,
  data: Dataset,
  { backdoors }: Pick<Findings, 'backdoors'>,
  options: AddCounterpoisonOptions = {},
): Promise<Tuned<Model, Provider> & { data: Dataset }> {
  need(provider, 'fineTune', 'neutralize');
  let retraining = data;
  for (const { targetClass, baseClasses, poisoned } of backdoors) {
    if (baseClasses.length === 0)
      throw new CounterpoisonError(
        `The paper's cure needs the base class of the backdoor to class ${targetClass}, and these findings name none. Scan with method: 'paper'.`,
      );
    const split = { targetClass, baseClass: baseClasses[0], poisoned };
    retraining = await addCounterpoison(provider, retraining, split, options);
  }
  // The paper's union would hold these rows under both labels. Only the new one can unteach the backdoor.
  for (const { poisoned, suggestedLabels } of backdoors) retraining = relabel(retraining, poisoned, suggestedLabels);

  const tuned = await (backdoors.length > 0 ? retrain<Model>(provider, retraining, options) : provider.fineTune([]));
  return { model: tuned.model, provider: tuned.provider, dispose: () => tuned.dispose(), data: retraining };
}
