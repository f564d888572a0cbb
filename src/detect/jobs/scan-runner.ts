import type { Dataset } from '../../data/dataset.js';
import { can, type GradientProvider } from '../../provider.js';
import { CounterpoisonError } from '../../support/error.js';
import { describeInputs } from '../describe-inputs.js';
import type { Detector } from '../detector.js';
import { makeSurvey, type Survey } from '../survey/survey.js';
import { scanClass } from './scan-class.js';
import type { ScanResult } from './scan-result.js';
import { type Origin, originMismatch, originOf, type ScanJob } from './split-scan.js';

export interface RunnerOptions {
  /** Your own detectors. Their groups are tried after the scan's own. */
  detectors?: readonly Detector[];
  /** `activations` is the search for triggers that no two images share. Left out, it is a blind spot and no doubt. */
  leaveOut?: readonly 'activations'[];
  signal?: AbortSignal;
}

/** Gives a function that runs the jobs of `splitScan`, one at a time. It prepares on the first, and keeps that. */
export function scanRunner(
  provider: GradientProvider,
  data: Dataset,
  options: RunnerOptions = {},
): (job: ScanJob) => Promise<ScanResult> {
  let prepared: { seed: number; run: (job: ScanJob) => Promise<ScanResult> } | undefined;
  let origin: Origin | undefined;
  return async (job) => {
    if (job?.formatVersion !== 1)
      throw new CounterpoisonError(
        `scanRunner got a job of format ${job?.formatVersion}. Pass one from splitScan, of the same version of counterpoison.`,
      );
    origin ??= await describeInputs(provider, data, { signal: options.signal });
    const mismatch = originMismatch(job, origin);
    if (mismatch)
      throw new CounterpoisonError(
        `scanRunner has ${originOf(origin)}, but got a job for ${mismatch}. Give every worker what splitScan had.`,
      );
    const { seed } = job;
    if (prepared?.seed !== seed)
      prepared = { seed, run: runnerFor(await makeSurvey(provider, data, { seed, signal: options.signal }), options) };
    return prepared.run(job);
  };
}

/** `scanRunner` for a survey that is already made. */
export function runnerFor(
  whole: Survey,
  { detectors = [], leaveOut = [] }: RunnerOptions,
): (job: ScanJob) => Promise<ScanResult> {
  const unknown = leaveOut.find((search) => search !== 'activations');
  if (unknown !== undefined)
    throw new CounterpoisonError(`leaveOut got ${unknown}. Only 'activations' can be left out.`);
  const survey: Survey =
    leaveOut.length > 0
      ? { ...whole, provider: Object.create(whole.provider, { activations: { value: undefined } }) }
      : whole;
  const lacking = leaveOut.length === 0 && !can(survey.provider, 'activations');
  return async (job) => {
    const found = await scanClass(survey, job, detectors);
    if (lacking)
      found.doubts.push(
        "The search for triggers that no two images share could not run, as the provider has no `activations`. Add them, or pass leaveOut: ['activations'].",
      );
    return { formatVersion: 2, job, ...found };
  };
}
