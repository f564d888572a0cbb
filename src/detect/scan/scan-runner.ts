import { type Dataset, readMatrix } from '../../data/dataset.js';
import { seededRandom } from '../../math/random.js';
import type { GradientProvider } from '../../provider.js';
import { CounterpoisonError } from '../../support/error.js';
import { describeInputs } from '../describe-inputs.js';
import type { Backdoor, Dismissed, Note } from '../findings.js';
import { apartSearch } from '../moving/apart-search.js';
import { patchSearch } from '../moving/patch-search.js';
import { warpSearch } from '../moving/warp-search.js';
import { shareWithin } from '../pattern/grow.js';
import { patternSearch } from '../pattern/pattern-search.js';
import { stickerSearch } from '../photos/sticker-search.js';
import { isPhoto } from './coverage.js';
import type { Detector } from './detector.js';
import { emptyOutcome, type Outcome, type Subject, type Survey } from './search.js';
import { type Origin, originMismatch, originOf, rowsOfJob, type ScanJob } from './split-scan.js';
import { makeSurvey } from './survey.js';

/** What one job found. Plain data. */
export interface ScanResult {
  formatVersion: 1;
  job: ScanJob;
  backdoors: Backdoor[];
  suspects: Backdoor[];
  dismissed: Dismissed[];
  notes: Note[];
}

export interface RunnerOptions {
  /** Your own detectors. Their groups are tried after the scan's own. */
  detectors?: readonly Detector[];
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
export function runnerFor(survey: Survey, { detectors = [] }: RunnerOptions): (job: ScanJob) => Promise<ScanResult> {
  const patterns = patternSearch(survey);
  const fixed = async (subject: Subject): Promise<Outcome> =>
    patterns(subject, await proposals(survey, subject.label, detectors));
  const searches = isPhoto(survey.shape)
    ? [stickerSearch(survey), fixed]
    : [fixed, patchSearch(survey), warpSearch(survey), apartSearch(survey)];
  return async (job) => {
    const { label, part } = job;
    const rows = rowsOfJob(survey.classRows[label], job);
    const images = await readMatrix(survey.data, rows);
    let outcome = emptyOutcome();
    for (const [stage, search] of searches.entries()) {
      const random = seededRandom(survey.seed, label, part, stage);
      outcome = combined(outcome, await search({ label, rows, images, found: outcome.backdoors, random }));
    }
    return { formatVersion: 1, job, ...outcome };
  };
}

async function proposals(
  { provider, data, classRows, seed, task }: Survey,
  label: number,
  detectors: readonly Detector[],
): Promise<number[][]> {
  const groups: number[][] = [];
  for (const detector of detectors) groups.push(...(await detector(provider, data, label, { seed, ...task })).groups);
  const own = new Set(groups.length > 0 ? classRows[label] : []);
  const stray = groups.flat().find((row) => !own.has(row));
  if (stray !== undefined)
    throw new CounterpoisonError(
      `A detector proposed row ${stray} for class ${label}, but that is no row of this class. Give groups as rows of the data, from rowsOfClass(data, label).`,
    );
  return groups.map((group) => [...new Set(group)]);
}

/** Two searches' outcomes as one, by the rules that `Outcome` states. */
export function combined(earlier: Outcome, later: Outcome): Outcome {
  const replacing = later.backdoors.flatMap(({ poisoned }) => poisoned);
  const backdoors = [
    ...earlier.backdoors.filter(({ poisoned }) => shareWithin(poisoned, replacing) <= 0.5),
    ...later.backdoors,
  ];
  const flagged = backdoors.flatMap(({ poisoned }) => poisoned);
  const open = (rows: number[]): boolean => shareWithin(rows, flagged) <= 0.5;
  const isNews = ({ kind, rows }: Note): boolean =>
    !earlier.notes.some((note) => note.kind === kind && shareWithin(rows, note.rows) > 0.5);
  return {
    backdoors,
    suspects: [...earlier.suspects, ...later.suspects].filter(({ poisoned }) => open(poisoned)),
    dismissed: [...earlier.dismissed, ...later.dismissed].filter(({ examples }) => open(examples)),
    notes: [...earlier.notes, ...later.notes.filter(isNews)].filter(({ rows }) => open(rows)),
  };
}
