import { baselineScan } from '../../baselines/baseline-scan.js';
import type { Dataset } from '../../data/dataset.js';
import { readingSettings } from '../../data/reading/reading.js';
import type { Findings } from '../../detect/findings.js';
import type { BaselineOption } from '../../detect/gate/compare.js';
import { scan } from '../../detect/scan.js';
import { CounterpoisonError } from '../../support/error.js';
import { refuseOptions } from '../../support/refuse-options.js';
import type { TaskOptions } from '../../support/task.js';
import { preprocessText } from '../../tfjs/preprocess.js';
import { type InputFiles, type Inputs, openInputs } from '../open-inputs.js';
import { scanInPool } from './scan-in-pool.js';

export interface ScanFilesOptions extends TaskOptions, BaselineOption {
  method?: Findings['method'] | undefined;
  /** How many threads work. Default: one for each core, as far as memory goes, and one on a GPU. */
  workers?: number | undefined;
}

/**
 * Scans a model and its training set from their files, on all cores. The findings are the same for any number of
 * workers. It makes its backend the active one, as `useBackend` does.
 *
 * @example const findings = await scanFiles({ model: 'model', data: 'photos' });
 */
export async function scanFiles(files: InputFiles, options: ScanFilesOptions = {}): Promise<Findings> {
  const { workers = 1, method } = options;
  if (!Number.isInteger(workers) || workers < 1)
    throw new CounterpoisonError(`scanFiles needs workers to be a whole number from 1, got ${workers}.`);
  refuseOptions(options, ['detectors', 'leaveOut'], 'scanFiles', 'call scan');
  const inputs = await openInputs({ threads: threadsFor(method), ...files }, options);
  try {
    return await scanInputs(inputs, options);
  } finally {
    inputs.model.dispose();
    await inputs.pool.close();
  }
}

/**
 * How many threads a native operation gets. The default method spreads over the cores by class instead, and keeps to
 * one with any number of workers, since another number may sum in another order.
 */
export function threadsFor(method: Findings['method'] = 'default'): number | undefined {
  return method === 'default' ? 1 : undefined;
}

/** `scanFiles` for inputs that are already open. */
export async function scanInputs(inputs: Inputs, options: ScanFilesOptions): Promise<Findings> {
  const { method = 'default' } = options;
  const scanning = method === 'default' ? scanInPool(inputs, options) : scanHere(inputs.provider, inputs.data, options);
  return withSettings(await scanning, inputs.settled, inputs.provider);
}

/** Any method, in this thread. */
export function scanHere(provider: Inputs['provider'], data: Dataset, options: ScanFilesOptions): Promise<Findings> {
  const { method } = options;
  if (method && method !== 'default') refuseOptions(options, ['baseline'], `The method ${method}`, 'use the default');
  return method === 'clustering' || method === 'spectral'
    ? baselineScan(provider, data, { ...options, method })
    : scan(provider, data, { ...options, method });
}

/** The findings with how the files were read and what ran the model among their settings, spelt as on the command line. */
export function withSettings(
  findings: Findings,
  files: Omit<InputFiles, 'model' | 'data'>,
  provider: Inputs['provider'],
): Findings {
  const { preprocess, source, backend } = files;
  const settings = {
    ...(preprocess && { preprocess: preprocessText(preprocess) }),
    ...readingSettings(files),
    ...(source && { source }),
    ...(backend && { backend }),
    engine: provider.engine(),
  };
  return { ...findings, settings: { ...findings.settings, ...settings } };
}
