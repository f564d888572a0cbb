import type { Dataset } from '../data/dataset.js';
import type { GradientProvider } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import type { Findings } from './findings.js';
import { paperScan } from './paper/paper-scan.js';
import { mergeResults } from './jobs/merge-scan.js';
import type { ScanResult } from './jobs/scan-result.js';
import { runnerFor, type RunnerOptions } from './jobs/scan-runner.js';
import { surveyAndSplit } from './jobs/split-scan.js';

export interface ScanOptions extends TaskOptions, RunnerOptions {
  /** `paper` is Chan & Ong's published detection, which proves nothing but takes samples of any shape. */
  method?: 'default' | 'paper';
}

/**
 * Finds the backdoors that a training set put in a model. It proposes groups of rows in each class, recovers what each
 * group shares, and reports only the triggers that the model confirms. The provider needs `logits`.
 *
 * @example const { verdict, backdoors } = await scan(provider, data);
 */
export async function scan(provider: GradientProvider, data: Dataset, options: ScanOptions = {}): Promise<Findings> {
  const { method = 'default' } = options;
  if (method === 'paper') return paperScan(provider, data, options);
  if (method !== 'default')
    throw new CounterpoisonError(`scan got the method ${String(method)}. Use 'default' or 'paper'.`);
  const { plan, survey } = await surveyAndSplit(provider, data, options);
  const run = runnerFor(survey, options);
  const results: ScanResult[] = [];
  const progress = (): Promise<void> =>
    checkpoint(options, { stage: 'Examining the classes', done: results.length, total: plan.jobs.length });
  for (const job of plan.jobs) {
    await progress();
    results.push(await run(job));
  }
  if (results.length > 0) await progress();
  return mergeResults(data, plan, results);
}
