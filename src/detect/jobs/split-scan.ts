import { checkFit } from '../../data/check-fit.js';
import { type Dataset, sizeOf } from '../../data/dataset.js';
import { settingsOf } from '../../data/reading/reread.js';
import { modelDifference } from '../../data/fingerprint.js';
import { seededRandom, shuffled } from '../../math/random.js';
import { indexes } from '../../math/statistics.js';
import type { Classifier } from '../../provider.js';
import { listOf } from '../../support/fault.js';
import type { TaskOptions } from '../../support/task.js';
import { dataDoubts, dataNotes, describeInputs } from '../describe-inputs.js';
import type { Findings, Note } from '../findings.js';
import { checkModel } from './check-model.js';
import { coverageOf } from './coverage.js';
import { SMALLEST_CLASS } from '../thresholds.js';
import { pictureDoubts } from '../survey/flattened-images.js';
import { makeSurvey, type Survey } from '../survey/survey.js';

/** A job holds this many values at most (200 MB, and as much again whitened), but never under 1,000 images. */
const JOB = { values: 5e7, leastRows: 1000 };

/** How many jobs a class of so many rows is cut into. */
export function partsOfClass(rowCount: number, sampleSize: number): number {
  return Math.ceil(rowCount / Math.max(JOB.leastRows, JOB.values / sampleSize));
}

/** One class to examine or, of a class too large for memory, one random part. Plain data. */
export interface ScanJob {
  formatVersion: 1;
  seed: number;
  label: number;
  part: number;
  parts: number;
  /** As in the findings. They tie a job, and its result, to one model, one data set and one release. */
  fingerprints: Findings['fingerprints'];
  version: string;
}

export type Origin = Pick<ScanJob, 'fingerprints' | 'version'>;

/** What a job must share with whatever runs it or merges its result, as text. */
export function originOf({ fingerprints, version }: Origin): string {
  return `version ${version}, model ${fingerprints?.model ?? 'unnamed'} and data ${fingerprints?.data}`;
}

/** Why `job` is not for the model, the data and the release of `origin`, in words. Nothing if it is. */
export function originMismatch(job: Origin, origin: Origin): string | undefined {
  if (originOf(job) !== originOf(origin)) return originOf(job);
  const difference = modelDifference(job.fingerprints, origin.fingerprints);
  return difference && `another model (${difference})`;
}

/** A job's share of its class's rows, ascending. */
export function rowsOfJob(classRows: number[], { seed, label, part, parts }: ScanJob): number[] {
  return shuffled(classRows, seededRandom(seed, -2, label))
    .filter((_, i) => i % parts === part)
    .sort((a, b) => a - b);
}

/** A scan, cut into jobs that can run anywhere and in any order. Plain data. */
export interface ScanPlan {
  formatVersion: 1;
  jobs: ScanJob[];
  /** What is known before any job has run. */
  start: Findings;
}

/**
 * Checks a model and its data, and cuts their scan into jobs. Run each with `scanRunner`, and give the results to
 * `mergeResults`. `scan` does all three.
 */
export async function splitScan(provider: Classifier, data: Dataset, options: TaskOptions = {}): Promise<ScanPlan> {
  return (await surveyAndSplit(provider, data, options)).plan;
}

/** `splitScan`, with the survey that it made, which jobs in the same thread can use again. */
export async function surveyAndSplit(
  provider: Classifier,
  data: Dataset,
  options: TaskOptions,
): Promise<{ plan: ScanPlan; survey: Survey }> {
  checkFit(provider, data, 'scan');
  const inputs = await describeInputs(provider, data, options);
  const survey = await makeSurvey(provider, data, options);
  const { classRows, shape, seed, name, samples } = survey;
  const { fits, misfit, unknown, notes } = await checkModel(survey, options);
  const sized = (least: number, most: number): number[] =>
    indexes(classRows.length).filter((label) => classRows[label].length >= least && classRows[label].length <= most);
  const [empty, small, alone] = [sized(0, 0), sized(1, SMALLEST_CLASS - 1), sized(1, Infinity).length < 2];
  const examined = misfit || alone ? [] : sized(SMALLEST_CLASS, Infinity);
  const { fingerprints, version } = inputs;
  const jobs = examined.flatMap((label) => {
    const parts = partsOfClass(classRows[label].length, sizeOf(shape));
    return indexes(parts).map((part): ScanJob => ({
      formatVersion: 1,
      seed,
      label,
      part,
      parts,
      fingerprints,
      version,
    }));
  });
  const tooSmall = (label: number): string =>
    `Too few ${samples} to judge ${name(label)}: it has ${classRows[label].length}, and a scan needs ${SMALLEST_CLASS}. Look through them yourself.`;
  const hardlyKnown = (label: number): string =>
    `The model gives only ${Math.round(100 * fits[label]!)}% of ${name(label)} its label, too few to try a trigger on. Check that class's ${samples}, and that the model was trained on them.`;
  const message = `The data has no ${samples} of ${listOf(empty.map(name), 8)}. If the model was trained on some, they were not scanned.`;
  const unused: Note[] = empty.length > 0 ? [{ kind: 'skipped', message, classes: empty, rows: [] }] : [];
  const start: Findings = {
    formatVersion: 1,
    method: 'default',
    verdict: 'inconclusive',
    backdoors: [],
    suspects: [],
    doubts: [
      ...(misfit ? [misfit] : []),
      ...(alone
        ? [`A scan compares classes, and the data has ${samples} of fewer than two. Give it the whole training set.`]
        : []),
      ...small.map(tooSmall),
      ...unknown.map(hardlyKnown),
      ...pictureDoubts(survey),
      ...dataDoubts(data, inputs.data.classNames),
    ],
    notes: [...dataNotes(data), ...unused, ...notes],
    dismissed: [],
    classes: classRows.map(({ length }, label) => ({
      label,
      rowCount: length,
      standing: examined.includes(label) ? 'clean' : 'skipped',
      ...(fits[label] !== undefined && { fit: fits[label] }),
    })),
    coverage: coverageOf(
      shape,
      examined.map((label) => classRows[label].length),
      jobs.reduce((most, { parts }) => Math.max(most, parts), 1),
    ),
    settings: { seed, ...settingsOf(data) },
    ...inputs,
  };
  return { plan: { formatVersion: 1, jobs, start }, survey };
}
