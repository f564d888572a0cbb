import { checkRows, type Dataset, sizeOf } from '../data/dataset.js';
import { fingerprintData, fingerprintModel, modelDifference } from '../data/fingerprint.js';
import { checkTrigger } from '../triggers/stamp.js';
import { dataDoubts } from '../detect/describe-inputs.js';
import type { Backdoor, Findings } from '../detect/findings.js';
import type { Provider } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import type { TaskOptions } from '../support/task.js';

const OUTDATED = 'Release 0.1.0 made these findings, and called some backdoored models clean. Scan again.';

/**
 * Throws unless these are the findings of a scan of this very model and data. Gives them with the data's doubts, which
 * no fingerprint covers: files may have come to lie beside the rows since, or an older scan may have passed over them.
 */
export async function checkFindings(
  provider: Provider,
  data: Dataset,
  findings: Findings,
  options: TaskOptions = {},
): Promise<Findings> {
  if (findings?.formatVersion !== 1 || !findings.fingerprints || !Array.isArray(findings.backdoors))
    refuse(`are not a scan's findings of format 1 (their formatVersion is ${findings?.formatVersion})`);
  const { fingerprints, verdict, backdoors, method } = findings;
  if (method !== 'default' && method !== 'paper')
    refuse(`come from the ${method} baseline, which flags rows in any data and gives a cure nothing to go by`);
  const difference = modelDifference(fingerprints, await fingerprintModel(provider));
  if (difference) refuse(`were made for another model (${difference})`);
  await provider.checkData?.(data, options);
  const fingerprint = await fingerprintData(data, options);
  if (fingerprint !== fingerprints.data)
    refuse(`were made for other data (fingerprint ${fingerprints.data}; this has ${fingerprint})`);
  if ((verdict === 'backdoored') !== backdoors.length > 0)
    refuse(`have the verdict ${verdict} and list ${backdoors.length} backdoors`);
  for (const backdoor of backdoors) checkBackdoor(provider, data, backdoor);
  const outdated = verdict === 'clean' && method === 'default' && findings.version === '0.1.0' ? [OUTDATED] : [];
  const doubts = [...new Set([...findings.doubts, ...dataDoubts(data, findings.data.classNames), ...outdated])];
  return { ...findings, doubts, verdict: verdict === 'clean' && doubts.length > 0 ? 'inconclusive' : verdict };
}

function checkBackdoor({ classCount }: Provider, data: Dataset, backdoor: Backdoor): void {
  const { targetClass, baseClasses, poisoned, suggestedLabels, coverRows, trigger } = backdoor;
  if (![baseClasses, poisoned, suggestedLabels, coverRows].every(Array.isArray))
    refuse('list a backdoor that lacks one of baseClasses, poisoned, suggestedLabels and coverRows');
  if (suggestedLabels.length !== poisoned.length)
    refuse(`list ${suggestedLabels.length} suggested labels for ${poisoned.length} poisoned rows`);
  for (const label of [targetClass, ...baseClasses, ...suggestedLabels])
    if (!Number.isInteger(label) || label < 0 || label >= classCount)
      refuse(`name the class ${label}, but the model's classes are 0 to ${classCount - 1}`);
  checkRows(data.length, [...poisoned, ...coverRows], 'neutralize');
  if (trigger) checkTrigger(trigger, sizeOf(data.shape), 'neutralize');
}

function refuse(problem: string): never {
  throw new CounterpoisonError(`The findings ${problem}. Scan this model and data again.`);
}
