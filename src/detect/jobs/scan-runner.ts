import type { Dataset } from '../../data/dataset.js';
import { can, type Classifier, type GradientProvider, providerWith } from '../../provider.js';
import { CounterpoisonError } from '../../support/error.js';
import { describeInputs } from '../describe-inputs.js';
import { type Detector, handles, type InputKind } from '../detector.js';
import { addGuards } from '../guard/add-guards.js';
import { makeSurvey, type Survey } from '../survey/survey.js';
import type { OnShare } from './class-progress.js';
import { scanClass } from './scan-class.js';
import type { ScanResult } from './scan-result.js';
import { type Origin, originMismatch, originOf, rowsOfJob, type ScanJob } from './split-scan.js';

export interface RunnerOptions<P extends Classifier = Classifier & GradientProvider> {
  /** Your own detectors. Their groups are tried after the scan's own. */
  detectors?: readonly Detector<P>[] | undefined;
  /**
   * Capabilities to do without: `activations` serve the search for triggers that no two images share, and
   * `inputGradients` that for warps. A search that is left out is a blind spot, and no doubt.
   */
  leaveOut?: readonly ('activations' | 'inputGradients')[] | undefined;
  signal?: AbortSignal | undefined;
}

/** The searches that need more than logits. */
const SEARCHES: readonly { needs: 'activations' | 'inputGradients'; of: string; handles: InputKind[] }[] = [
  { needs: 'activations', of: 'triggers that no two images share', handles: ['small-images', 'photos'] },
  { needs: 'inputGradients', of: 'warps, and moving patches that compression has blurred,', handles: ['small-images'] },
];

/** Gives a function that runs the jobs of `splitScan`, one at a time. It prepares on the first, and keeps that. */
export function scanRunner<P extends Classifier>(
  provider: P,
  data: Dataset,
  options: RunnerOptions<P> = {},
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
export function runnerFor<P extends Classifier>(
  whole: Survey,
  { detectors = [], leaveOut = [] }: RunnerOptions<P>,
): (job: ScanJob, onShare?: OnShare) => Promise<ScanResult> {
  const unknown = leaveOut.find((name) => SEARCHES.every(({ needs }) => needs !== name));
  if (unknown !== undefined)
    throw new CounterpoisonError(`leaveOut got ${unknown}. Only 'activations' and 'inputGradients' can be left out.`);
  const without = Object.fromEntries(leaveOut.map((name) => [name, undefined]));
  const survey: Survey = { ...whole, provider: providerWith(whole.provider, without) };
  const doubts = SEARCHES.filter(
    (search) => handles(search, survey.shape) && !can(whole.provider, search.needs) && !leaveOut.includes(search.needs),
  ).map(
    ({ needs, of }) =>
      `The search for ${of} could not run, as the provider has no \`${needs}\`. Add them, or pass leaveOut: ['${needs}'].`,
  );
  // The caller's detectors get the provider that their type names, with nothing left out.
  const extra = detectors.map((detector): Detector =>
    Object.assign((...[, ...rest]: Parameters<Detector>) => detector(whole.fullProvider as P, ...rest), detector),
  );
  return async (job, onShare) => {
    const found = await scanClass(survey, job, extra, onShare);
    const guarded = await addGuards(survey, rowsOfJob(survey.classRows[job.label], job), found);
    return { formatVersion: 2, job, ...found, ...guarded, doubts: [...found.doubts, ...doubts] };
  };
}
