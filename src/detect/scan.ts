import type { Dataset } from '../data/dataset.js';
import { type Classifier, type GradientProvider, need, type Provider } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { refuseOptions } from '../support/refuse-options.js';
import { checkpoint, type Progress, type TaskOptions } from '../support/task.js';
import type { Findings } from './findings.js';
import { type BaselineOption, comparer } from './gate/compare.js';
import { paperScan } from './paper/paper-scan.js';
import { mergeResults } from './jobs/merge-scan.js';
import type { ScanResult } from './jobs/scan-result.js';
import { runnerFor, type RunnerOptions } from './jobs/scan-runner.js';
import { surveyAndSplit } from './jobs/split-scan.js';

export interface ScanOptions<P extends Classifier = Classifier & GradientProvider>
  extends TaskOptions, RunnerOptions<P>, BaselineOption {
  /** `paper` is Chan & Ong's published detection, which proves nothing but takes samples of any shape. */
  method?: 'default' | 'paper' | undefined;
}

/**
 * Finds the backdoors that a training set put in a model. It proposes groups of rows in each class, recovers what each
 * group shares, and reports only the triggers that the model confirms. It needs `logits`, and the paper's
 * method `inputGradients`.
 *
 * @example const { verdict, backdoors } = await scan(provider, data);
 */
export function scan<P extends Classifier>(
  provider: P,
  data: Dataset,
  options?: ScanOptions<P> & { method?: 'default' },
): Promise<Findings>;
export function scan<P extends GradientProvider>(
  provider: P,
  data: Dataset,
  options: TaskOptions & { method: 'paper' },
): Promise<Findings>;
export function scan<P extends Classifier & GradientProvider>(
  provider: P,
  data: Dataset,
  options?: ScanOptions<P>,
): Promise<Findings>;
export async function scan(provider: Provider, data: Dataset, options: ScanOptions = {}): Promise<Findings> {
  const { method = 'default' } = options;
  if (method === 'paper') {
    refuseOptions(options, ['detectors', 'leaveOut', 'baseline'], "scan with method: 'paper'");
    need(provider, 'inputGradients', "scan with method: 'paper'");
    return paperScan(provider, data, options);
  }
  if (method !== 'default')
    throw new CounterpoisonError(`scan got the method ${String(method)}. Use 'default' or 'paper'.`);
  refuseOptions(options, ['threshold', 'center', 'clustering', 'distance'], "scan's default method");
  need(provider, 'logits', 'scan');
  const { plan, survey } = await surveyAndSplit(provider, data, options);
  const compare = comparer(survey, plan.start, options.baseline);
  const run = runnerFor(survey, options);
  const results: ScanResult[] = [];
  const progress = (share = 0): Progress => ({
    stage: 'Examining the classes',
    done: results.length + share,
    total: plan.jobs.length,
  });
  for (const job of plan.jobs) {
    await checkpoint(options, progress());
    results.push(await run(job, (share) => options.onProgress?.(progress(share))));
  }
  if (results.length > 0) await checkpoint(options, progress());
  return compare(await mergeResults(data, plan, results));
}
